//! The manifest: what a version of a database is made of. `schema/format.md` describes its bytes.

mod change_log;
mod head;
mod record;
mod settings;

pub(super) use change_log::ChangeLog;
pub(super) use head::{Head, Retention};
pub(super) use record::{MOST_BYTES, Manifest, decode};
pub(super) use settings::SettingsRecord;
