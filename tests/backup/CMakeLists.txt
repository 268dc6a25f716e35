ktz_script_test(programs LABELS plain)
ktz_script_test(postgres LABELS plain)
ktz_script_test(parallel LABELS plain)
