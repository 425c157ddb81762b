//! What a fix has beside its id, time, position and label.
//!
//! A value is stored as it came, and only read as its column's type. So widening a column rewrites nothing, and loses
//! nothing: `1.50` and `NA` in a column of floats are `1.50` and `NA` again once it is one of text.

mod attributes;
mod column;
mod column_type;
mod datum;
mod raw;
mod rows;
mod values;

pub use attributes::Attributes;
pub use column::Column;
pub(crate) use column::{Columns, MOST_COLUMNS, is_reserved};
pub use column_type::ColumnType;
pub use datum::Datum;
pub(crate) use raw::{EXACT_FLOATS, MOST_SCALE, POWERS_OF_TEN, RawValue};
pub(crate) use rows::{RowValues, ValueRows};
pub use values::Values;
pub(super) use values::write_row;
