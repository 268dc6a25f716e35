ktz_unit_test(report LIBRARIES ktz_cli_report)
ktz_unit_test(plot LIBRARIES ktz_cli_report)
