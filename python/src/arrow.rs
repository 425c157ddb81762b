//! Arrow streams in and out, through the PyCapsule interface.

use std::ffi::CStr;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::{Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{ArrowError, DataType, SchemaRef};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::errors::wrong_call;

const STREAM: &CStr = c"arrow_array_stream";

pub fn import(table: &Bound<'_, PyAny>) -> PyResult<RecordBatchStreamReader> {
    let capsule = table
        .call_method0("__arrow_c_stream__")?
        .cast_into::<PyCapsule>()?;
    let pointer = capsule.pointer_checked(Some(STREAM))?;
    // SAFETY: a capsule of this name holds an `ArrowArrayStream`, and is alive here. The stream is moved out, and a
    // released one is left for the capsule's destructor, as the interface asks.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
    let reader = table
        .py()
        .detach(|| RecordBatchStreamReader::try_new(stream));
    reader.map_err(|error| wrong_call(format!("the Arrow stream is not a table: {error}")))
}

pub fn export(
    py: Python<'_>,
    schema: SchemaRef,
    batches: impl Iterator<Item = irwi::Result<RecordBatch>> + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    let batches =
        batches.map(|batch| batch.map_err(|error| ArrowError::ExternalError(error.into())));
    let stream = FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, schema)));
    PyCapsule::new_with_value(py, stream, STREAM)
}

/// A name, whether the values count microseconds, and the values.
type ShownColumn = (String, bool, Vec<Py<PyAny>>);

/// A table in memory, of at least one batch.
#[pyclass(frozen, module = "irwi._native")]
pub struct Batches(pub Vec<RecordBatch>);

#[pymethods]
impl Batches {
    fn __len__(&self) -> usize {
        self.0.iter().map(RecordBatch::num_rows).sum()
    }

    /// For showing the table where no other library is installed.
    fn first_rows(&self, py: Python<'_>, rows: usize) -> PyResult<Vec<ShownColumn>> {
        let batch = &self.0[0];
        let schema = self.0[0].schema();
        let columns = schema
            .fields()
            .iter()
            .zip(batch.columns())
            .map(|(field, column)| {
                let values = (0..rows.min(batch.num_rows())).map(|row| match column.data_type() {
                    _ if column.is_null(row) => Ok(py.None()),
                    DataType::Boolean => column.as_boolean().value(row).into_py_any(py),
                    DataType::Int64 => column
                        .as_primitive::<Int64Type>()
                        .value(row)
                        .into_py_any(py),
                    DataType::Float64 => column
                        .as_primitive::<Float64Type>()
                        .value(row)
                        .into_py_any(py),
                    DataType::Timestamp(..) => column
                        .as_primitive::<TimestampMicrosecondType>()
                        .value(row)
                        .into_py_any(py),
                    _ => column
                        .as_string_opt::<i64>()
                        .map(|texts| texts.value(row))
                        .into_py_any(py),
                });
                Ok((
                    field.name().clone(),
                    field.data_type().is_temporal(),
                    values.collect::<PyResult<_>>()?,
                ))
            });
        columns.collect()
    }

    /// A producer may ignore the schema that is asked for.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        export(py, self.0[0].schema(), self.0.clone().into_iter().map(Ok))
    }
}
