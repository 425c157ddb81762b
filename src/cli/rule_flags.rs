//! The flags that say which fixes are joined.

use crate::model::{MaxGap, MaxSpeed, Rules};

#[derive(clap::Args)]
pub struct RuleFlags {
    /// Do not join fixes further apart in time than this: a duration, none, or auto, which finds each trajectory's
    /// silences [default for a new database: auto]
    #[arg(long, value_name = "GAP")]
    max_gap: Option<MaxGap>,
    /// Do not join fixes over 5 km apart if it takes more than this speed: in m/s, km/h, kn or mph, or none
    /// [default for a new database: 500m/s]
    #[arg(long, value_name = "SPEED")]
    max_speed: Option<MaxSpeed>,
}

impl RuleFlags {
    pub fn rules(&self) -> Rules {
        Rules {
            max_gap: self.max_gap,
            max_speed: self.max_speed,
            ..Rules::new()
        }
    }
}
