ktz_script_test(fidelity LABELS plain)
ktz_script_test(usage LABELS plain)
ktz_script_test(safety)
ktz_script_test(damage)
