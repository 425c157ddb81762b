//! What people call their columns.
//!
//! Names here are in lower case with only their letters and digits, and each list has the most specific name first.

/// The letters of a name that are looked at.
const LONGEST_NAME: usize = 200;

/// Names of one journey.
pub const TRIPS: &str = "trajectory trajectoryid trajid traj trackid track tripid trip journeyid flightid rideid \
    traceid triplegid sessionid";
/// Names of the thing that moves.
pub const MOVERS: &str = "tid mmsi imo icao24 icao vehicleid vehicle taxiid taxi cabid carid busid truckid bikeid \
    vesselid vessel shipid ship aircraftid individuallocalidentifier individualid individual animalid animal birdid \
    userid user uid username personid person participantid participant subjectid subject driverid driver agentid agent \
    deviceid device imei trackerid tracker collarid tagid unitid assetid entityid";
/// Names of an id that could as well number the rows.
pub const VAGUE_IDS: &str = "id objectid oid identifier";
/// What a mover is called, which may change or be shared.
pub const CAPTIONS: &str = "callsign vesselname name tag";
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

/// Names of a time's offset from UTC, or of its zone.
pub const OFFSETS: &str = "utcoffset utcofst gmtoffset timezoneoffset tzoffset timezone tz offset";
/// Words for a length of time, which is spelt like a time of day or an offset.
pub const SPANS: &str = "duration elapsed pace interval delay gap lag";
pub const HOURS: &str = "hour hours hr hh";
pub const MINUTES: &str = "minute minutes min mins mi";
pub const SECONDS: &str = "second seconds sec secs ss";
/// Names of the small parts of a time, each with its microseconds and those of the next greater unit.
pub const FRACTIONS: [(&str, f64, i64); 4] = [
    ("second sec ss", 1e6, 60_000_000),
    ("millisecond milliseconds millis msec ms", 1e3, 1_000_000),
    ("microsecond microseconds micros usec", 1.0, 1_000_000),
    ("nanosecond nanoseconds nanos nanosec nsec", 1e-3, 1_000_000),
];
/// Names of a column that is false, or true, where a row is no fix.
pub const VALID: &str =
    "valid isvalid visible validfix fixvalid gpsvalid positionvalid locationvalid";
pub const INVALID: &str = "invalid outlier isoutlier";

/// Names in a table of intervals or legs.
pub const STARTS: &str =
    "start starttime startedat started departure pickup origin orig begin from beginn von";
pub const ENDS: &str = "end endtime endedat finishedat ended finished arrival dropoff destination dest finish stop until to ende bis";
pub const INTERVAL_LABELS: &str = "type tag annotation purpose value";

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
        spaced.extend(letter.to_lowercase().filter(|c| c.is_alphanumeric()));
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
