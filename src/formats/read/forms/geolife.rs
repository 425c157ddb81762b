//! GeoLife as published: `Data/USER/Trajectory/STAMP.plt`, with `Data/USER/labels.txt` for some users.

use std::sync::Arc;

use super::csv::{self, Dialect};
use crate::formats::read::advice::PER_USER;
use crate::formats::read::choose::{self, Preview};
use crate::formats::read::files::{Entry, Input, Stream};
use crate::formats::read::table::{Conventions, Opened};
use crate::formats::read::values::TimeRule;
use crate::model::Timeline;
use crate::runtime::Result;
use crate::runtime::parallel::lock;

const FIRST_ROW: u64 = 7;
/// The third and the fifth say nothing: a zero, and the time again.
const COLUMNS: [&str; 7] = ["lat", "lon", "", "altitude", "", "date", "time"];

pub fn is_plt(text: &[u8]) -> bool {
    const TITLE: &[u8] = b"Geolife trajectory";
    text.get(..TITLE.len())
        .is_some_and(|title| title.eq_ignore_ascii_case(TITLE))
}

pub fn open(stream: Stream) -> Result<Opened> {
    let input = Arc::clone(&stream.input);
    let mut table = csv::table(Dialect::fixed(&COLUMNS, FIRST_ROW), stream);
    table.conventions = Conventions::TRACKS;
    table.form = "GeoLife, one trajectory a file".into();
    let Some(user) = &input.entry.geolife_user else {
        return Ok(table.into());
    };
    if input.options().per_user {
        table.form = "GeoLife, one trajectory a user".into();
        table.trajectory = Some(user.name.clone());
    } else {
        table.form += &format!(", named USER/STAMP ({PER_USER})");
        let stamp = input.entry.name.rsplit('/').next().unwrap_or_default();
        table.trajectory = Some(format!("{}/{stamp}", user.name));
    }
    if let Some(file) = user
        .labels_file
        .as_ref()
        .filter(|_| input.options().label.is_none())
    {
        let mut labels = lock(&user.labels);
        if labels.is_none() {
            *labels = Some(Arc::new(read_labels(file, &input)?));
        }
        table.timeline = labels.clone();
        table.form += ", with labels from the user's labels.txt";
    }
    Ok(table.into())
}

fn read_labels(file: &Entry, track: &Input) -> Result<Timeline> {
    let input = Input::new(file.clone(), &track.context);
    let Opened::Read(table) = csv::open(
        Stream::open(&input, |_| false)?,
        &choose::is_interval_header,
    )?
    else {
        return Ok(Timeline::new(Vec::new()));
    };
    let (intervals, _) = choose::intervals(
        Preview::new(*table, &|_| None, false),
        &input,
        TimeRule::default(),
    )?;
    Ok(Timeline::new(intervals))
}
