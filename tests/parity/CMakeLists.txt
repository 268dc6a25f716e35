ktz_unit_test(group)
ktz_unit_test(heal SOURCES healing.c LIBRARIES ktz_stream_kit)
ktz_unit_test(stripes SOURCES healing.c LIBRARIES ktz_stream_kit LABELS plain)
