//! Sizes past which input is refused. `docs/input.md` states them.

/// Bytes in one row of a text table, and so in any field.
pub const ROW_BYTES: usize = 16 << 20;
/// Fields in one row.
pub const COLUMNS: usize = 16_384;
/// Bytes in an id or a label.
pub const NAME_BYTES: usize = u16::MAX as usize;
/// Archives and compressed streams inside one another.
pub const CONTAINER_DEPTH: usize = 4;
/// Unpacked bytes for each packed one. Tables of fixes reach about 10, and indented JSON about 50.
pub const EXPANSION: u64 = 500;
/// Unpacked bytes that any file may have, however small it is.
pub const FREE_EXPANSION: u64 = 64 << 20;
/// Bytes in one JSON value that must be held whole, such as a feature.
pub const VALUE_BYTES: usize = 256 << 20;
/// JSON values, or XML elements, inside one another.
pub const NESTING: usize = 128;
/// Bytes after an opening quote in which its field must end, if that spans lines.
pub const QUOTED_BYTES: usize = 1 << 20;
