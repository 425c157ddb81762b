//! Which of a table's other columns are stored, and under which names.

use foldhash::HashSet;

use super::rows::Table;
use super::vocabulary::key;
use crate::formats::formula::unguard;
use crate::formats::read::advice::{COLUMNS, DROP_COLUMNS};
use crate::formats::read::options::ReadOptions;
use crate::model::{Kind, MOST_COLUMNS, TimeZone, is_reserved};

/// The columns of a table that are no part of the fix itself, and how their values are spelt.
#[derive(Clone, Default)]
pub struct Further {
    pub columns: Vec<FurtherColumn>,
    pub kind: Kind,
    pub has_decimal_comma: bool,
    /// That of times which are typed as such, but have none.
    pub zone: TimeZone,
    /// Whether text may have a guard against formulas.
    pub unguard: bool,
    /// Whether the format is one of text, which has no type for times and none for bytes.
    pub is_textual: bool,
}

#[derive(Clone)]
pub struct FurtherColumn {
    /// Its place in the table.
    pub place: usize,
    /// The name that it is stored under.
    pub name: String,
    /// Whether its text spells numbers.
    pub is_numeral: bool,
}

impl Further {
    /// Takes the wanted columns that are not `used` otherwise.
    pub fn choose(
        &mut self,
        table: &Table,
        used: &[usize],
        options: &ReadOptions,
    ) -> Result<(), String> {
        self.is_textual = table.is_delimited || table.is_keyed;
        let mut taken: HashSet<String> = HashSet::default();
        for (place, name) in table.names.iter().enumerate() {
            // GeoParquet repeats each geometry's extent there.
            let is_of_geometry = table
                .geometry
                .is_some_and(|own| own == place || name.starts_with("bbox."));
            if name.is_empty()
                || is_of_geometry
                || used.contains(&place)
                || !is_wanted(name, Some(place), options)
            {
                continue;
            }
            let name = match (table.has_header, self.unguard) {
                (false, _) if name.parse::<usize>().is_ok() => format!("column_{name}"),
                (_, true) => String::from_utf8_lossy(unguard(name.as_bytes())).into_owned(),
                _ => name.clone(),
            };
            let name = free_name(&name, self.kind, |name| taken.contains(name));
            taken.insert(name.clone());
            let is_numeral = table.numerals.contains(&place);
            self.columns.push(FurtherColumn {
                place,
                name,
                is_numeral,
            });
            check_count(self.columns.len())?;
        }
        Ok(())
    }
}

pub fn check_count(columns: usize) -> Result<(), String> {
    if columns > MOST_COLUMNS {
        return Err(format!(
            "it has over {MOST_COLUMNS} columns beside id, time, position and label, which is the most that a database \
             holds; choose among them with {COLUMNS} or {DROP_COLUMNS}"
        ));
    }
    Ok(())
}

/// The name, with a number after it if exports or another column have it already.
pub fn free_name(name: &str, kind: Kind, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    let mut names = std::iter::once(name.to_owned()).chain(numbered);
    names
        .find(|name| !is_reserved(name, kind) && !is_taken(name))
        .expect("the numbers do not end")
}

/// Whether the options let a column be stored.
pub fn is_wanted(name: &str, place: Option<usize>, options: &ReadOptions) -> bool {
    let is_among = |list: &[String]| list.iter().any(|given| stands_for(given, name, place));
    options.columns.as_deref().is_none_or(is_among) && !is_among(&options.drop_columns)
}

/// Whether the caller's word is a column's name, but for case and punctuation, or its number.
pub fn stands_for(given: &str, name: &str, place: Option<usize>) -> bool {
    given == name
        || place.is_some_and(|place| given.parse() == Ok(place + 1))
        || !key(given).is_empty() && key(given) == key(name)
}
