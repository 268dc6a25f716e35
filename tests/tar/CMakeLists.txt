ktz_script_test(fidelity)
ktz_script_test(usage)
ktz_script_test(safety)
ktz_script_test(damage)
