ktz_unit_test(phrase)
ktz_unit_test(codec)
