ktz_unit_test(figures LIBRARIES ktz_compare)
ktz_script_test(compare)
# Sanitizers have their own use of memory.
ktz_script_test(resources LABELS plain)
