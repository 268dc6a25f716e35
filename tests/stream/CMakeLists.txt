add_library(ktz_stream_kit STATIC kit.c)
target_link_libraries(ktz_stream_kit PUBLIC ktz_test_support)

ktz_unit_test(round_trip LIBRARIES ktz_stream_kit)
