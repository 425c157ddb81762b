//! The settings as a manifest and a root manifest store them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::model::{Kind, MaxGap, MaxSpeed, Rules, Settings};

/// A key that is absent must mean what a database did before that key existed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SettingsRecord {
    planar: bool,
    crs: Option<String>,
    /// The only rule of format 1, in microseconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_gap: Option<u64>,
    #[serde(default)]
    rules: Rules,
}

impl From<&Settings> for SettingsRecord {
    fn from(settings: &Settings) -> Self {
        Self {
            planar: settings.kind == Kind::Planar,
            crs: settings.crs.clone(),
            max_gap: None,
            rules: settings.rules(),
        }
    }
}

impl From<&SettingsRecord> for Settings {
    fn from(record: &SettingsRecord) -> Self {
        let kind = if record.planar {
            Kind::Planar
        } else {
            Kind::Geographic
        };
        let limit = record.max_gap.map(Duration::from_micros);
        let without_rules = Self {
            crs: record.crs.clone(),
            max_gap: limit.map_or(MaxGap::None, MaxGap::Limit),
            max_speed: MaxSpeed::NONE,
            ..Self::new(kind)
        };
        without_rules.with_rules(&record.rules)
    }
}
