ktz_script_test(corpus)
