//! Errors as the package's exceptions.

use epicycle::Error;
use pyo3::exceptions::PyOSError;
use pyo3::{PyErr, PyResult};

pyo3::import_exception!(epicycle._errors, InputError);
pyo3::import_exception!(epicycle._errors, ComputationError);

pub fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = epicycle_cli::describe(&error);
    match error {
        Error::Write { .. } => PyOSError::new_err(message),
        _ if error.is_bad_input() => InputError::new_err(message),
        _ => ComputationError::new_err(message),
    }
}

pub trait Raise<T> {
    /// With any error as an exception.
    fn raise(self) -> PyResult<T>;
}

impl<T, E: Into<Error>> Raise<T> for Result<T, E> {
    fn raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}
