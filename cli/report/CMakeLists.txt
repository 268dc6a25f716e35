add_library(ktz_cli_report STATIC escape.c labels.c memory.c plot.c plot_svg.c print.c report.c
                                  scale.c)
target_link_libraries(ktz_cli_report PUBLIC m)
