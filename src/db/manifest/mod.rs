//! The manifest: what a version of a database is made of. `schema/format.md` describes its bytes.

mod head;
mod record;
mod settings;

pub(super) use head::Head;
pub(super) use record::{MOST_BYTES, Manifest, decode};
pub(super) use settings::SettingsRecord;
