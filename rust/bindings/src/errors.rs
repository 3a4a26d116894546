//! The exception classes of `jspqa.errors`.

pyo3::import_exception!(jspqa.errors, InputError);
pyo3::import_exception!(jspqa.errors, FormatError);
pyo3::import_exception!(jspqa.errors, ModelTooLargeError);
