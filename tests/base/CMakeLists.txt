ktz_unit_test(base)
