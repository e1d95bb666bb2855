"""How large a landmark file may be. Each limit is far above what a study needs."""

MOST_FILE_BYTES = 128 << 20
MOST_UNZIPPED_BYTES = 256 << 20
MOST_JSON_DEPTH = 32
MOST_CELLS = 20_000_000
MOST_FOLDER_ENTRIES = 200_000
