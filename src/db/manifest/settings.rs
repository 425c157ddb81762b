//! The settings as a manifest and a root manifest store them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::model::{Kind, Settings};

/// A key that is absent must mean what a database did before that key existed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SettingsRecord {
    planar: bool,
    crs: Option<String>,
    /// In microseconds.
    max_gap: Option<u64>,
}

impl From<&Settings> for SettingsRecord {
    fn from(settings: &Settings) -> Self {
        let longest_unit = settings.longest_unit().unsigned_abs();
        Self {
            planar: settings.kind == Kind::Planar,
            crs: settings.crs.clone(),
            max_gap: settings.max_gap.map(|_| longest_unit),
        }
    }
}

impl From<&SettingsRecord> for Settings {
    fn from(record: &SettingsRecord) -> Self {
        Self {
            kind: if record.planar {
                Kind::Planar
            } else {
                Kind::Geographic
            },
            crs: record.crs.clone(),
            max_gap: record.max_gap.map(Duration::from_micros),
        }
    }
}
