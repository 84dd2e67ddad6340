"""How much the reader accepts. Ten years of 4-second rows are 79 million lines and 2.4 GB."""

UNPACKED_BYTES = 8 << 30
PACKING_RATIO = 250  # load data packs 3 to 30 times
PACKING_RATIO_FROM_BYTES = 32 << 20
ARCHIVE_DEPTH = 3
FILES = 100_000
LINE_BYTES = 1 << 20
COLUMNS = 20_000
SHEET_CELLS = 100_000_000
SPAN_YEARS = 50
DOCUMENT_BYTES = 512 << 20  # of XML or JSON, whose tree takes ten times that
DOCUMENT_DEPTH = 64
CURVE_POINTS = 20_000_000  # of one document, once the points that it leaves out are filled in
