//! What all tables share, whatever their file format: finding the columns, and reading a row's cells as a fix.

mod cell;
mod choose;
mod columns;
mod geometry;
mod ids;
mod interval_columns;
mod mapping;
mod numbers;
mod plain;
mod settled;
mod short_decimal;
mod times;
mod vocabulary;

pub use cell::{Cell, is_missing};
pub use choose::{Choice, choose};
#[cfg(feature = "arrow")]
pub use columns::coordinate_names;
pub use columns::{has_given, is_header};
pub use interval_columns::IntervalColumns;
pub use mapping::{Mapping, TimeColumns};
pub use numbers::{coordinate, coordinate_with};
pub use plain::Plain;
pub use settled::Settled;
pub use times::survey_times;
pub use vocabulary::{is_label_name, is_time_name};

use crate::model::Kind;
use crate::runtime::Result;

/// The number of first rows that choices are made on.
pub const SAMPLE_ROWS: usize = 200;

/// Calls a visitor on each cell of one column, from the first row on, until it returns false.
///
/// The result is false if there may be rows that it could not reach, as in a pipe.
pub type Scan<'a> = Box<dyn FnMut(usize, &mut dyn FnMut(Cell) -> bool) -> Result<bool> + 'a>;

/// A table as far as it must be seen to choose its columns.
pub struct Table<'a> {
    pub names: Vec<String>,
    pub rows: Vec<Vec<Cell<'static>>>,
    pub scan: Scan<'a>,
    /// False if the names are only the columns' numbers.
    pub has_header: bool,
    /// The column that the file itself declares as its geometry.
    pub geometry: Option<usize>,
    /// The column with the times of tracks, if the rows are their positions.
    pub track_times: Option<usize>,
    /// Whether a spreadsheet could open the file, so that formulas may have been guarded.
    pub is_delimited: bool,
    /// The coordinate reference system that the file declares.
    pub crs: Option<Crs>,
}

impl<'a> Table<'a> {
    pub fn new(names: Vec<String>, rows: Vec<Vec<Cell<'static>>>, scan: Scan<'a>) -> Self {
        Self {
            names,
            rows,
            scan,
            has_header: true,
            geometry: None,
            track_times: None,
            is_delimited: false,
            crs: None,
        }
    }

    /// The cells of a column in the first rows, less the missing ones.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = &Cell<'static>> + Clone {
        self.rows
            .iter()
            .filter_map(move |row| row.get(column))
            .filter(|cell| !cell.is_missing())
    }
}

/// What a file says of its coordinates.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Crs {
    /// Unknown where only a name is given, and that name is not a common one.
    pub kind: Option<Kind>,
    /// None for longitude and latitude on WGS 84.
    pub name: Option<String>,
}

impl Crs {
    pub const DEGREES: Self = Self {
        kind: Some(Kind::Geographic),
        name: None,
    };

    /// The kind that prints as this text.
    pub fn kind_named(text: &[u8]) -> Option<Kind> {
        [Kind::Geographic, Kind::Planar]
            .into_iter()
            .find(|kind| kind.to_string().as_bytes() == text)
    }

    /// The system of a name such as `EPSG:3857` or `urn:ogc:def:crs:OGC:1.3:CRS84`.
    pub fn named(name: &str) -> Self {
        // WKT ends with the code of the whole system, as in `ID["EPSG",3857]]`.
        if let Some((_, code)) = name
            .rsplit_once("[\"EPSG\",")
            .filter(|(_, code)| code.matches(']').count() == 2)
        {
            let kind = name.starts_with("PROJ").then_some(Kind::Planar);
            let crs = Self::named(&format!(
                "EPSG:{}",
                code.trim_matches(|c: char| !c.is_ascii_digit())
            ));
            return Self {
                kind: crs.kind.or(kind),
                ..crs
            };
        }
        let code = name.rsplit([':', '/']).next().unwrap_or(name);
        let epsg = code
            .parse::<u32>()
            .ok()
            .filter(|_| name.to_ascii_uppercase().contains("EPSG"));
        let kind = match epsg {
            Some(4326 | 4979) => return Self::DEGREES,
            None if code.starts_with("CRS84") || name == "WGS 84" => return Self::DEGREES,
            // Web Mercator, the European and British grids, Lambert-93, and UTM on ETRS89, NAD83 and WGS 84.
            Some(3857 | 3035 | 27700 | 2154 | 25828..=25838 | 26901..=26923 | 32601..=32761) => {
                Some(Kind::Planar)
            }
            _ => None,
        };
        Self {
            kind,
            name: Some(epsg.map_or_else(|| name.to_owned(), |code| format!("EPSG:{code}"))),
        }
    }
}
