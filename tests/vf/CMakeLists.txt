ktz_unit_test(phrase)
