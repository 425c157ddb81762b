//! The options that the readers' messages advise.

use crate::runtime::OptionName;

pub const ID: OptionName = OptionName::new("id");
pub const TIME: OptionName = OptionName::new("time");
pub const DATE: OptionName = OptionName::new("date");
pub const X: OptionName = OptionName::new("x");
pub const Y: OptionName = OptionName::new("y");
pub const GEOMETRY: OptionName = OptionName::new("geometry");
pub const LABEL: OptionName = OptionName::new("label");
pub const COLUMNS: OptionName = OptionName::new("columns");
pub const DROP_COLUMNS: OptionName = OptionName::new("drop_columns");
pub const TIMEZONE: OptionName = OptionName::new("timezone");
pub const DATE_ORDER: OptionName = OptionName::new("date_order");
pub const TIME_UNIT: OptionName = OptionName::new("time_unit");
pub const TIME_FORMAT: OptionName = OptionName::new("time_format");
pub const DECIMAL: OptionName = OptionName::new("decimal");
pub const ENCODING: OptionName = OptionName::new("encoding");
pub const HEADER_LINE: OptionName = OptionName::new("header_line");
pub const PER_USER: OptionName = OptionName::new("per_user");
pub const MAX_SPEED: OptionName = OptionName::new("max_speed");
pub const PLANAR: OptionName = OptionName::new("kind").set_to("planar");
pub const GEOGRAPHIC: OptionName = OptionName::new("kind").set_to("geographic");

pub fn not_utf8(part: &str) -> String {
    format!(
        "the {part} is not UTF-8; name the file's encoding, such as windows-1252, with {ENCODING}"
    )
}
