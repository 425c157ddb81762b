//! Fixes, time and boxes: the values that every other layer speaks in.

mod batch;
mod bounds;
mod changes;
mod chunk;
mod columns;
mod crs;
mod duration;
mod fix;
mod intervals;
mod kind;
mod link;
mod names;
mod rules;
mod settings;
mod time;
mod trips;
mod zone;

pub(crate) use batch::BatchRow;
pub use batch::FixBatch;
pub(crate) use bounds::Bounds;
pub use bounds::Rect;
pub(crate) use changes::Changes;
pub(crate) use chunk::FixChunk;
pub use columns::{Attributes, Column, ColumnType, Datum, Values};
pub(crate) use columns::{
    Columns, EXACT_FLOATS, MOST_COLUMNS, MOST_SCALE, POWERS_OF_TEN, RawValue, RowValues, ValueRows,
    is_reserved,
};
pub(crate) use crs::Crs;
pub(crate) use duration::format_duration;
pub use duration::parse_duration;
pub use fix::Fix;
pub(crate) use fix::{LabelId, Sample, TrajectoryId};
pub use intervals::LabelInterval;
pub(crate) use intervals::Timeline;
pub use kind::Kind;
pub use link::Breaks;
pub(crate) use link::{FixRecord, Link, Statement};
pub(crate) use names::Names;
pub(crate) use rules::parse_speed;
#[cfg(feature = "cli")]
pub(crate) use rules::unless_none;
pub use rules::{MaxGap, MaxSpeed, Rules};
pub use settings::Settings;
pub(crate) use time::Civil;
pub use time::Timestamp;
pub(crate) use trips::TripRules;
pub use zone::TimeZone;
