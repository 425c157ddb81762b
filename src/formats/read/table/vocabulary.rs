//! What people and known data sets call their columns.
//!
//! Names here are in lower case with only their letters and digits, and each list has the most specific name first.

use crate::formats::DateOrder;

/// The letters of a name that are looked at.
const LONGEST_NAME: usize = 200;

/// Names of a trip, then of the thing that moves.
pub const IDS: &str = "trajectory trajectoryid trajid traj trackid track tripid trip tid journeyid flightid rideid \
    traceid triplegid sessionid mmsi imo icao24 icao vehicleid vehicle taxiid taxi cabid carid busid truckid bikeid \
    vesselid vessel shipid ship aircraftid individuallocalidentifier individualid individual animalid animal birdid \
    userid user uid username personid person participantid participant subjectid subject driverid driver agentid agent \
    deviceid device imei trackerid tracker collarid tagid tag unitid assetid entityid callsign vesselname";
/// Names of an id that could as well number the rows.
pub const VAGUE_IDS: &str = "id objectid oid identifier name";
/// Names ending in "id" that never name a trajectory.
pub const ROW_IDS: &str =
    "fid gid ogcfid rowid recordid pointid eventid fixid messageid positionid locationid srid";

pub const TIMES: &str = "timestamp datetime time timestamputc datetimeutc timeutc utctime utcdatetime utctimestamp \
    basedatetime trackedat recordedat t ts gpstime fixtime devicetime timestampms timems unixtime unixtimestamp epoch \
    epochtime utc dt when zeitstempel zeit uhrzeit heure horodatage hora createdat date datum fecha";
pub const DATES: &str = "date utcdate dateutc gpsdate localdate datum fecha day";
/// Words that make a longer name that of a time.
pub const TIME_WORDS: &str = "timestamp datetime time date";

pub const LONGITUDES: &str =
    "lon longitude lng long locationlong decimallongitude längengrad länge longitud";
pub const LATITUDES: &str = "lat latitude locationlat decimallatitude breitengrad breite latitud";
pub const XS: &str =
    "x easting xcoord coordx xcoordinate posx xpos positionx pointx utmx utmeasting rechtswert";
pub const YS: &str =
    "y northing ycoord coordy ycoordinate posy ypos positiony pointy utmy utmnorthing hochwert";
pub const GEOMETRIES: &str =
    "geometry geom thegeom wkt wkb wkbgeometry geog point position location shape";

pub const LABELS: &str = "label transportationmode transportmode travelmode mode activity activitytype behaviour \
    behavior navigationalstatus navstatus status state class category streetname street roadname road";

/// Names in a file of labelled intervals.
pub const STARTS: &str = "start starttime startedat begin from beginn von";
pub const ENDS: &str = "end endtime endedat finishedat finish stop until to ende bis";
pub const INTERVAL_LABELS: &str = "type tag annotation purpose value";

/// A published data set, known by its columns.
pub struct DataSet {
    pub name: &'static str,
    pub id: &'static str,
    pub time: &'static str,
    /// The longitude and the latitude; or one column with a list of positions, `path_step` seconds apart.
    pub position: &'static [&'static str],
    pub path_step: i64,
    pub label: Option<&'static str>,
    pub date_order: Option<DateOrder>,
    /// A column that is `false` for outliers.
    pub visible: Option<&'static str>,
}

const PLAIN: DataSet = DataSet {
    name: "",
    id: "",
    time: "",
    position: &[],
    path_step: 0,
    label: None,
    date_order: None,
    visible: None,
};
const NOAA: DataSet = DataSet {
    name: "NOAA AIS",
    id: "mmsi",
    time: "basedatetime",
    label: Some("status"),
    ..PLAIN
};

pub const DATA_SETS: [DataSet; 5] = [
    DataSet {
        position: &["lon", "lat"],
        ..NOAA
    },
    DataSet {
        position: &["longitude", "latitude"],
        ..NOAA
    },
    DataSet {
        name: "Danish AIS",
        id: "mmsi",
        time: "timestamp",
        position: &["longitude", "latitude"],
        label: Some("navigationalstatus"),
        date_order: Some(DateOrder::DayFirst),
        ..PLAIN
    },
    DataSet {
        name: "Movebank",
        id: "individuallocalidentifier",
        time: "timestamp",
        position: &["locationlong", "locationlat"],
        visible: Some("visible"),
        ..PLAIN
    },
    DataSet {
        name: "Porto taxis",
        id: "tripid",
        time: "timestamp",
        position: &["polyline"],
        path_step: 15,
        ..PLAIN
    },
];

/// Four columns with no header. Its longitudes lie beyond any latitude, which is how their order is known.
pub const T_DRIVE: DataSet = DataSet {
    name: "T-Drive",
    id: "1",
    time: "2",
    position: &["3", "4"],
    ..PLAIN
};

/// The words of a column's name, in lower case and less any unit in brackets: `GPSLat_2 (°)` has `gps`, `lat` and `2`.
pub fn words(name: &str) -> Vec<String> {
    let name = name
        .split(['(', '['])
        .find(|part| !part.trim().is_empty())
        .unwrap_or_default();
    let letters: Vec<char> = name.chars().take(LONGEST_NAME).collect();
    let mut spaced = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let is_lower = |at: usize| letters.get(at).is_some_and(|letter| letter.is_lowercase());
        if !letter.is_alphanumeric()
            || letter.is_uppercase() && (is_lower(at.wrapping_sub(1)) || is_lower(at + 1))
        {
            spaced.push(' ');
        }
        spaced.extend(
            letter
                .to_lowercase()
                .filter(|letter| letter.is_alphanumeric()),
        );
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// A name as the lists here spell it.
pub fn key(name: &str) -> String {
    words(name).concat()
}

pub fn is_among(key: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|name| name == key)
}

pub fn is_label_name(name: &str) -> bool {
    is_among(&key(name), LABELS)
}

pub fn is_time_name(name: &str) -> bool {
    is_among(&key(name), TIMES)
}
