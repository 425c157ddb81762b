//! Finds columns by their names.

use super::vocabulary::{self as known, DATA_SETS, DataSet, is_among, key, words};
use crate::formats::ReadOptions;

/// A column, none, or the reason why it cannot be told.
pub type Found = Result<Option<usize>, String>;

pub struct Columns<'a> {
    pub names: &'a [String],
    keys: Vec<String>,
}

/// Where the positions are.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// Columns named as longitude and latitude.
    Degrees(usize, usize),
    /// Columns whose names do not tell the kind.
    Axes(usize, usize),
    Geometry(usize),
    /// A list of positions, this many seconds apart.
    Path(usize, i64),
}

impl Place {
    pub fn columns(self) -> [usize; 2] {
        match self {
            Self::Degrees(x, y) | Self::Axes(x, y) => [x, y],
            Self::Geometry(column) | Self::Path(column, _) => [column; 2],
        }
    }
}

/// Whether a line with these fields names a time and a position, and so is the header.
pub fn is_header(names: &[String], options: &ReadOptions) -> bool {
    // Any line has a column 3, so numbers say nothing here.
    let is_number = |given: &Option<String>| {
        given
            .as_ref()
            .is_some_and(|name| name.parse::<usize>().is_ok())
    };
    if names.len() < 2
        || [&options.time, &options.x, &options.geometry]
            .into_iter()
            .any(is_number)
    {
        return false;
    }
    let columns = Columns::new(names);
    let has_time = columns
        .given(&options.time, "--time")
        .map(|given| given.is_some() || !columns.times().is_empty());
    let has_place = || {
        columns
            .place(options, None, false)
            .is_ok_and(|place| place.is_some())
    };
    columns.data_set().is_some() || has_time == Ok(true) && has_place()
}

/// Whether the names include the column that the caller gave, if any.
pub fn has_given(names: &[String], given: &Option<String>) -> bool {
    given.is_none() || Columns::new(names).given(given, "").is_ok()
}

/// Which of the names are those of the two coordinates.
#[cfg(feature = "arrow")]
pub fn coordinate_names(names: &[String]) -> Option<[usize; 2]> {
    Columns::new(names)
        .place(&ReadOptions::default(), None, false)
        .ok()?
        .map(Place::columns)
        .filter(|[x, y]| x != y)
}

impl<'a> Columns<'a> {
    pub fn new(names: &'a [String]) -> Self {
        Self {
            names,
            keys: names.iter().map(|name| key(name)).collect(),
        }
    }

    pub fn key(&self, column: usize) -> &str {
        &self.keys[column]
    }

    pub fn with_key(&self, key: &str) -> Option<usize> {
        self.keys.iter().position(|known| known == key)
    }

    pub fn are(&self, header: &[&str]) -> bool {
        self.keys.iter().filter(|key| !key.is_empty()).eq(header)
    }

    pub fn data_set(&self) -> Option<&'static DataSet> {
        DATA_SETS.iter().find(|set| {
            // The label tells a set with a convention for dates from other tables with such common names.
            let telling = set.label.filter(|_| set.date_order.is_some());
            [set.id, set.time]
                .iter()
                .chain(set.position)
                .chain(&telling)
                .all(|key| self.with_key(key).is_some())
        })
    }

    /// The column that the caller gave with `flag`, by name or by number.
    pub fn given(&self, wanted: &Option<String>, flag: &str) -> Found {
        let Some(wanted) = wanted.as_ref().filter(|wanted| !wanted.is_empty()) else {
            return Ok(None);
        };
        let by_number = || {
            wanted
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&column| column < self.names.len())
        };
        let column = self
            .names
            .iter()
            .position(|name| name == wanted)
            .or_else(|| self.with_key(&key(wanted)));
        let missing = || {
            format!(
                "there is no column {wanted:?} for {flag}; the columns are {}",
                self.list_all()
            )
        };
        column.or_else(by_number).map(Some).ok_or_else(missing)
    }

    /// The columns with a name in `list`, in the list's order.
    pub fn among(&self, list: &str) -> Vec<usize> {
        let with_key = |key| (0..self.keys.len()).filter(move |&column| self.keys[column] == key);
        list.split_ascii_whitespace().flat_map(with_key).collect()
    }

    /// The columns that have a word of `list` in their name.
    pub fn mentioning(&self, list: &str) -> Vec<usize> {
        let mentions = |column: &usize| {
            words(&self.names[*column])
                .iter()
                .any(|word| is_among(word, list))
        };
        (0..self.names.len()).filter(mentions).collect()
    }

    /// The column with the first name in `list`, unless two have that name.
    pub fn best(&self, list: &str, flag: &str) -> Found {
        self.first_of(&self.among(list), flag)
    }

    pub fn first_of(&self, ranked: &[usize], flag: &str) -> Found {
        let alike = ranked
            .iter()
            .take_while(|&&column| self.keys[column] == self.keys[ranked[0]]);
        self.only(&ranked[..alike.count()], flag)
    }

    pub fn only(&self, columns: &[usize], flag: &str) -> Found {
        match columns {
            [] | [_] => Ok(columns.first().copied()),
            _ => Err(format!(
                "{} fit equally; choose one with {flag}, by name or number",
                self.list(columns)
            )),
        }
    }

    /// The columns that could be the time: those of known names, best first, or else those that mention one.
    pub fn times(&self) -> Vec<usize> {
        Some(self.among(known::TIMES))
            .filter(|known| !known.is_empty())
            .unwrap_or_else(|| self.mentioning(known::TIME_WORDS))
    }

    /// Where the positions are. `declared` is the geometry that the file itself names.
    pub fn place(
        &self,
        options: &ReadOptions,
        declared: Option<usize>,
        prefer_axes: bool,
    ) -> Result<Option<Place>, String> {
        let (x, y) = (
            self.given(&options.x, "--x")?,
            self.given(&options.y, "--y")?,
        );
        let geometry = self
            .given(&options.geometry, "--geometry")?
            .or(declared.filter(|_| x.or(y).is_none()));
        if let Some(column) = geometry {
            return Ok(Some(Place::Geometry(column)));
        }
        let mut pairs = [
            (known::LONGITUDES, known::LATITUDES),
            (known::XS, known::YS),
        ];
        pairs.rotate_left(usize::from(prefer_axes));
        let or_else = |given: Option<usize>, find: &dyn Fn() -> Found| {
            given.map_or_else(find, |column| Ok(Some(column)))
        };
        let mut pair = None;
        for (xs, ys) in pairs {
            if pair.is_none() {
                pair = or_else(x, &|| self.best(xs, "--x"))?
                    .zip(or_else(y, &|| self.best(ys, "--y"))?);
            }
        }
        if pair.is_none() {
            let mentioned = |list, flag| self.only(&self.mentioning(list), flag);
            let x = or_else(x, &|| mentioned(known::LONGITUDES, "--x"))?;
            pair = x.zip(or_else(y, &|| mentioned(known::LATITUDES, "--y"))?);
        }
        let Some((x, y)) = pair else {
            return Ok(self
                .best(known::GEOMETRIES, "--geometry")?
                .map(Place::Geometry));
        };
        if x == y {
            return Err(format!(
                "{} cannot be both coordinates; name the columns with --x and --y",
                self.list(&[x])
            ));
        }
        let degrees = [
            self.mentioning(known::LONGITUDES),
            self.mentioning(known::LATITUDES),
            self.among(known::LONGITUDES),
        ];
        Ok(Some(if degrees.concat().contains(&x) {
            Place::Degrees(x, y)
        } else {
            Place::Axes(x, y)
        }))
    }

    /// A column as messages call it.
    pub fn show(&self, column: usize) -> String {
        match &self.names[column] {
            name if name.is_empty() || *name == (column + 1).to_string() => {
                format!("column {}", column + 1)
            }
            name => crate::formats::read::piece::quoted(name.as_bytes()),
        }
    }

    pub fn list(&self, columns: &[usize]) -> String {
        const SHOWN: usize = 30;
        let shown: Vec<String> = columns
            .iter()
            .take(SHOWN)
            .map(|&column| self.show(column))
            .collect();
        shown.join(", ") + if columns.len() > SHOWN { ", …" } else { "" }
    }

    pub fn list_all(&self) -> String {
        self.list(&Vec::from_iter(0..self.names.len()))
    }
}
