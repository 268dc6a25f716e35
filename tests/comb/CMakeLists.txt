ktz_unit_test(bwt)
ktz_unit_test(code)
ktz_unit_test(filters)
ktz_unit_test(method)
