//! Finds columns by their names.

use super::vocabulary::{is_among, key, words};
use crate::formats::read::fault::quoted;
use crate::runtime::OptionName;

/// A column, none, or the reason why it cannot be told.
pub type Found = Result<Option<usize>, String>;

pub struct Columns {
    pub names: Vec<String>,
    /// For each column, the key of its name. That of `outer.inner` is followed by that of `inner`.
    keys: Vec<Vec<String>>,
    words: Vec<Vec<String>>,
}

impl Columns {
    pub fn new(names: &[String]) -> Self {
        const INNER_NAMES: usize = 2;
        let keys = |name: &String| {
            let inner = name
                .rmatch_indices('.')
                .take(INNER_NAMES)
                .map(|(dot, _)| key(&name[dot..]));
            [key(name)].into_iter().chain(inner).collect()
        };
        Self {
            names: names.to_vec(),
            keys: names.iter().map(keys).collect(),
            words: names.iter().map(|name| words(name)).collect(),
        }
    }

    pub fn all(&self) -> std::ops::Range<usize> {
        0..self.names.len()
    }

    pub fn key(&self, column: usize) -> &str {
        &self.keys[column][0]
    }

    pub fn with_key(&self, key: &str) -> Option<usize> {
        self.all().find(|&column| self.key(column) == key)
    }

    pub fn with_keys(&self, keys: &[&str]) -> Vec<usize> {
        keys.iter().filter_map(|key| self.with_key(key)).collect()
    }

    /// Whether the column has a name in `list`.
    pub fn is(&self, column: usize, list: &str) -> bool {
        self.keys[column].iter().any(|key| is_among(key, list))
    }

    /// Whether the column has a word of `list` in its name.
    pub fn mentions(&self, column: usize, list: &str) -> bool {
        self.words[column].iter().any(|word| is_among(word, list))
    }

    pub fn ends_with(&self, column: usize, list: &str) -> bool {
        self.words[column]
            .last()
            .is_some_and(|word| is_among(word, list))
    }

    /// The columns with a name in `list`, in the list's order.
    pub fn among(&self, list: &str) -> Vec<usize> {
        let rank = |column: usize| {
            list.split_ascii_whitespace()
                .position(|name| self.keys[column].iter().any(|key| key == name))
        };
        let mut ranked = Vec::from_iter(
            self.all()
                .filter_map(|column| Some((rank(column)?, self.keys[column].len(), column))),
        );
        ranked.sort_unstable();
        ranked.into_iter().map(|(.., column)| column).collect()
    }

    /// The column with the first name in `list` that any has.
    pub fn best(&self, list: &str) -> Option<usize> {
        self.among(list).first().copied()
    }

    pub fn mentioning(&self, list: &str) -> Vec<usize> {
        Vec::from_iter(self.all().filter(|&column| self.mentions(column, list)))
    }

    /// The columns with a name in `list`, and then those with one of `words` in theirs.
    pub fn proposed(&self, list: &str, words: &str) -> Vec<usize> {
        let mut loose = self.mentioning(words);
        loose.retain(|&column| !self.is(column, list));
        [self.among(list), loose].concat()
    }

    /// The column that the caller gave with `option`, by name or by number.
    pub fn given(&self, wanted: Option<&str>, option: OptionName) -> Found {
        let Some(wanted) = wanted.filter(|wanted| !wanted.is_empty()) else {
            return Ok(None);
        };
        let by_name = self.names.iter().position(|name| name == wanted);
        let by_name = by_name.or_else(|| self.with_key(&key(wanted)));
        let by_number = self.all().find(|column| wanted.parse() == Ok(column + 1));
        let missing = || {
            let all = self.list(self.all());
            format!("there is no column {wanted:?} for {option}; the columns are {all}")
        };
        by_name.or(by_number).map(Some).ok_or_else(missing)
    }

    /// The first of the columns, unless the next has the same name.
    pub fn first_of(&self, ranked: &[usize], option: OptionName) -> Found {
        let alike = ranked
            .iter()
            .take_while(|&&column| self.key(column) == self.key(ranked[0]));
        self.only(&ranked[..alike.count()], option)
    }

    pub fn only(&self, columns: &[usize], option: OptionName) -> Found {
        match columns {
            [] | [_] => Ok(columns.first().copied()),
            _ => Err(format!(
                "{} fit equally; choose one with {option}, by name or number",
                self.list(columns.to_vec())
            )),
        }
    }

    /// A column as messages call it.
    pub fn show(&self, column: usize) -> String {
        match &self.names[column] {
            name if name.is_empty() || name.parse() == Ok(column + 1) => {
                format!("column {}", column + 1)
            }
            name => quoted(name),
        }
    }

    pub fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        const SHOWN: usize = 30;
        let mut columns = columns.into_iter();
        let mut shown =
            Vec::from_iter(columns.by_ref().take(SHOWN).map(|column| self.show(column)));
        shown.extend(columns.next().map(|_| "…".into()));
        shown.join(", ")
    }
}
