//! What a format or a published data set defines, so that it need not be guessed.

use std::time::Duration;

use crate::formats::read::options::{DateOrder, TimeUnit};

/// Columns are named by their [`key`](super::vocabulary::key).
#[derive(Clone, Copy)]
pub struct Conventions {
    pub name: &'static str,
    /// The columns of the id, which is final. With none, the format names its tracks itself.
    pub id: Option<&'static [&'static str]>,
    pub time: Option<&'static str>,
    /// The longitude and the latitude, or one column with both.
    pub position: &'static [&'static str],
    pub label: Option<&'static str>,
    /// Further columns that tell the data set from other tables with such common names.
    pub marks: &'static [&'static str],
    /// Whether times without an offset are UTC.
    pub is_utc: bool,
    pub unit: Option<TimeUnit>,
    pub date_order: Option<DateOrder>,
    /// Whether one column has the latitude and then the longitude.
    pub is_latitude_first: bool,
    /// The time between the positions of a row that has a list of them.
    pub step: Option<Duration>,
    /// How long a label holds for the unlabelled rows after it.
    pub carry: Option<Duration>,
}

impl Conventions {
    pub const NONE: Self = Self {
        name: "",
        id: None,
        time: None,
        position: &[],
        label: None,
        marks: &[],
        is_utc: false,
        unit: None,
        date_order: None,
        is_latitude_first: false,
        step: None,
        carry: None,
    };

    /// Those of the readers of recorded tracks, which call their columns `time`, `lon`, `lat` and `label`.
    pub const TRACKS: Self = Self {
        id: Some(&[]),
        time: Some("time"),
        position: &["lon", "lat"],
        label: Some("label"),
        is_utc: true,
        ..Self::NONE
    };

    /// The data set whose columns `has` finds.
    pub fn of_data_set(has: impl Fn(&str) -> bool) -> Option<Self> {
        DATA_SETS.into_iter().find(|set| {
            let lists = [
                set.id.unwrap_or_default(),
                set.time.as_slice(),
                set.position,
                set.marks,
            ];
            lists.concat().into_iter().all(&has)
        })
    }
}

const NOAA: Conventions = Conventions {
    name: "NOAA AIS",
    id: Some(&["mmsi"]),
    time: Some("basedatetime"),
    position: &["lon", "lat"],
    label: Some("status"),
    is_utc: true,
    ..Conventions::NONE
};

const DATA_SETS: [Conventions; 8] = [
    NOAA,
    Conventions {
        position: &["longitude", "latitude"],
        ..NOAA
    },
    Conventions {
        name: "Danish AIS",
        time: Some("timestamp"),
        position: &["longitude", "latitude"],
        label: Some("navigationalstatus"),
        marks: &["navigationalstatus"],
        date_order: Some(DateOrder::DayFirst),
        ..NOAA
    },
    Conventions {
        name: "Movebank",
        id: Some(&["individuallocalidentifier"]),
        time: Some("timestamp"),
        position: &["locationlong", "locationlat"],
        label: Some("behaviouralclassification"),
        is_utc: true,
        ..Conventions::NONE
    },
    Conventions {
        name: "Porto taxis",
        id: Some(&["tripid"]),
        time: Some("timestamp"),
        position: &["polyline"],
        step: Some(Duration::from_secs(15)),
        ..Conventions::NONE
    },
    Conventions {
        name: "OwnTracks",
        time: Some("tst"),
        position: &["lon", "lat"],
        unit: Some(TimeUnit::Seconds),
        ..Conventions::NONE
    },
    Conventions {
        name: "Flightradar24",
        time: Some("timestamp"),
        position: &["position"],
        marks: &["utc", "callsign"],
        is_latitude_first: true,
        ..Conventions::NONE
    },
    Conventions {
        name: "IBTrACS",
        id: Some(&["sid"]),
        time: Some("isotime"),
        position: &["lon", "lat"],
        label: Some("nature"),
        is_utc: true,
        ..Conventions::NONE
    },
];

/// Four columns with no header. Its longitudes lie beyond any latitude, which is how their order is known.
pub const T_DRIVE: Conventions = Conventions {
    name: "T-Drive",
    id: Some(&["1"]),
    time: Some("2"),
    position: &["3", "4"],
    ..Conventions::NONE
};
