//! What may be typed next. The parser itself tells, by what it looks for where the text ends.

use super::conditions::is_plain_name;
use super::notes::{PartKind, Wanted};
use super::options::QueryParser;
use super::print::Word;
use super::scanner::is_word_part;

/// These are whole without arguments.
const BARE_CALLS: [&str; 3] = ["stop", "speed", "heading"];

/// What may stand in the place of a text's last word.
pub(crate) struct Completion {
    /// The byte at which that word begins.
    pub start: usize,
    /// What has been typed of it, without a quote.
    pub typed: String,
    /// The keywords and variables that begin so.
    pub words: Vec<String>,
    pub takes_label: bool,
    pub takes_column: bool,
}

impl QueryParser {
    pub(crate) fn complete(&self, text: &str) -> Completion {
        let open_quote = self.parse_with_notes(text).1.open_quote;
        let start = open_quote.unwrap_or(text.trim_end_matches(is_word_part).len());
        let (before, typed) = text.split_at(start);
        let mut notes = self.parse_with_notes(before).1;
        // A word that is put right after a quote or a bracket would cling to it.
        if before.ends_with(['"', ')', '*', '~']) {
            notes.wanted.clear();
        }
        let mut words = Vec::new();
        for wanted in &notes.wanted {
            match *wanted {
                Wanted::Word(word) => words.push(word.to_owned()),
                Wanted::Call(name) if BARE_CALLS.contains(&name) => words.push(format!("{name}()")),
                Wanted::Call(name) => words.push(format!("{name}(")),
                Wanted::Variable => {
                    let parts = notes.parts.iter();
                    let uses = parts.filter(|part| part.kind == PartKind::Variable);
                    words.extend(uses.map(|part| before[part.range.clone()].to_owned()));
                }
                Wanted::Label | Wanted::Column => {}
            }
        }
        let beginning = typed.to_lowercase();
        let mut seen = foldhash::HashSet::default();
        words.retain(|word| {
            word.to_lowercase().starts_with(&beginning) && seen.insert(word.clone())
        });
        Completion {
            start,
            typed: typed.strip_prefix('"').unwrap_or(typed).to_owned(),
            words,
            takes_label: notes.wanted.contains(&Wanted::Label),
            takes_column: notes.wanted.contains(&Wanted::Column),
        }
    }
}

/// Query text that means exactly this label.
pub(crate) fn spell_label(label: &str) -> String {
    Word(label).to_string()
}

/// The text that names this column in a condition.
pub(crate) fn spell_column(name: &str) -> String {
    if is_plain_name(name) {
        name.to_owned()
    } else {
        serde_json::Value::from(name).to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn complete(text: &str) -> Completion {
        QueryParser::new().complete(text)
    }

    #[test]
    fn each_construct_is_offered_where_it_can_stand() {
        for (text, words) in [
            ("s", "starts stop() silence("),
            ("a then n", "never( not"),
            ("(a then n", "not"),
            ("a then wi", "within without("),
            ("a w", "where("),
            ("a N", "near("),
            ("a o", "outside on overall of"),
            ("(a o", "outside on or"),
            ("a g", "given"),
            ("a in c", "circle("),
            ("a in $z from ", "file( zones("),
            ("a crossing LINESTRING(0 0, 1 1) from ", "left right"),
            ("a on s", "sat sun"),
            ("a where(s", "speed()"),
            ("a where(b i", "is in"),
            ("a where(b is ", "not null"),
            ("a where(b = 1 ", "and or"),
            ("$one then $other then $o", "$one $other"),
            ("$a then $b given $a != ", "$a $b"),
            ("a b ", ""),
            ("stop()", ""),
        ] {
            assert_eq!(complete(text).words.join(" "), words, "{text}");
        }
    }

    #[test]
    fn labels_and_columns_are_wanted_only_in_their_places() {
        for (text, start, typed, takes) in [
            ("a|b", 2, "b", [true, false]),
            ("a then without(\"Unter d", 15, "Unter d", [true, false]),
            ("$m from ", 8, "", [true, false]),
            ("a where(b = 1 and \"c ", 18, "c ", [false, true]),
            ("a where(b = \"c", 12, "c", [false, false]),
            ("any ", 4, "", [false, false]),
        ] {
            let found = complete(text);
            assert_eq!((found.start, &*found.typed), (start, typed), "{text}");
            assert_eq!([found.takes_label, found.takes_column], takes, "{text}");
        }
    }
}
