/* What report.c builds and print.c prints. */
#ifndef KTZ_CLI_REPORT_DOCUMENT_H
#define KTZ_CLI_REPORT_DOCUMENT_H

#include "cli/report/report.h"

typedef enum cell_kind {
    CELL_TEXT,
    CELL_NUMBER,
    CELL_BIG_INTEGER,
    CELL_MARK,
    CELL_EMPTY
} cell_kind;

typedef struct cell {
    cell_kind kind;
    char *text; /* as people see it, before escaping */
} cell;

typedef struct column {
    char *key;
    char *heading;
} column;

typedef enum section_kind {
    SECTION_TABLE,
    SECTION_RECORD, /* one row */
    SECTION_NOTE    /* one cell, and no column */
} section_kind;

typedef struct section {
    section_kind kind;
    char *key;
    char *title;
    column *columns;
    size_t column_count;
    cell *cells;
    size_t cell_count;
} section;

struct report {
    section *sections;
    size_t section_count;
};

#endif
