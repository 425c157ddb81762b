//! The flags that say how to read an input.

use crate::formats::ReadOptions;
use crate::model::{Kind, TimeZone};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading (what is not given is found by looking)")]
pub struct ReadFlags {
    /// The coordinates are plain numbers
    #[arg(long, conflicts_with = "geographic")]
    planar: bool,
    /// The coordinates are longitude and latitude
    #[arg(long)]
    geographic: bool,
    /// The zone of times without an offset, such as Asia/Shanghai or +08:00 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
    /// The column of trajectory ids
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// The column of times
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of longitudes, or of planar x
    #[arg(long, value_name = "COLUMN")]
    x: Option<String>,
    /// The column of latitudes, or of planar y
    #[arg(long, value_name = "COLUMN")]
    y: Option<String>,
    /// The column of labels
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// Make each GeoLife user one trajectory, not each file
    #[arg(long)]
    per_user: bool,
}

impl ReadFlags {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.kind = self.planar.then_some(Kind::Planar).or(self.geographic.then_some(Kind::Geographic));
        options.timezone = self.timezone.clone();
        (options.id, options.time, options.label) = (self.id.clone(), self.time.clone(), self.label.clone());
        (options.x, options.y, options.per_user) = (self.x.clone(), self.y.clone(), self.per_user);
        options
    }
}
