//! Instance files: finding their format, reading and writing them.
