//! A position in query text, and the small things that can be read there.

use std::cell::RefCell;

use super::notes::{Notes, Part, PartKind, Wanted};
use crate::query::spec::name_length;
use crate::runtime::{Error, Result};

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    /// What has not been read, with no space in front.
    rest: &'a str,
    /// Kept only for an editor.
    notes: Option<&'a RefCell<Notes>>,
}

/// A place in the text, to point an error at.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mark(usize);

/// The most characters of a word that an error repeats.
const MOST_SHOWN: usize = 40;

pub(super) fn is_word_part(c: char) -> bool {
    !c.is_whitespace() && !"|(),\"*~".contains(c)
}

fn before_dots(word: &str) -> &str {
    word.split("..").next().unwrap_or(word)
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            rest: text.trim_start(),
            notes: None,
        }
    }

    #[cfg(feature = "html")]
    pub fn keep_notes(&mut self, notes: &'a RefCell<Notes>) {
        self.notes = Some(notes);
    }

    /// Notes that a part has been read since the mark.
    pub fn note(&self, kind: PartKind, start: Mark) {
        if let Some(notes) = self.notes {
            let end = self.text[..self.mark().0].trim_end().len();
            let range = start.0..end;
            notes.borrow_mut().parts.push(Part { kind, range });
        }
    }

    /// Notes that something could stand here, if the text has ended.
    pub fn want(&self, wanted: Wanted) {
        if let Some(notes) = self.notes.filter(|_| self.rest.is_empty()) {
            notes.borrow_mut().wanted.push(wanted);
        }
    }

    pub fn mark(&self) -> Mark {
        Mark(self.text.len() - self.rest.len())
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn error_at(&self, mark: Mark, cause: impl ToString) -> Error {
        Error::Syntax {
            column: self.text[..mark.0].chars().count() + 1,
            cause: cause.to_string(),
        }
    }

    /// An error here, which says what was wanted and what stands instead.
    pub fn expected(&self, wanted: &str) -> Error {
        let found = match (self.peek_word(), self.rest.chars().next()) {
            (_, None) => "the end".to_owned(),
            ("", Some(symbol)) => format!("`{symbol}`"),
            (word, _) => format!("`{}`", word.chars().take(MOST_SHOWN).collect::<String>()),
        };
        self.error_at(self.mark(), format!("expected {wanted}, but found {found}"))
    }

    /// Reads this many bytes.
    pub fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    pub fn peek_word(&self) -> &'a str {
        let end = self.rest.find(|c| !is_word_part(c));
        &self.rest[..end.unwrap_or(self.rest.len())]
    }

    pub fn word(&mut self) -> &'a str {
        self.take(self.peek_word().len())
    }

    /// Reads the keyword, in any letter case, if it stands here.
    pub fn keyword(&mut self, keyword: &'static str) -> bool {
        self.want(Wanted::Word(keyword));
        self.take_keyword(keyword)
    }

    /// Reads a keyword that is a part of its own, if it stands here.
    pub fn keyword_as(&mut self, keyword: &'static str, kind: PartKind) -> bool {
        let mark = self.mark();
        let is_here = self.keyword(keyword);
        if is_here {
            self.note(kind, mark);
        }
        is_here
    }

    fn take_keyword(&mut self, keyword: &str) -> bool {
        let is_here = self.peek_word().eq_ignore_ascii_case(keyword);
        if is_here {
            let Mark(start) = self.mark();
            if let Some(notes) = self.notes {
                let range = start..start + keyword.len();
                notes.borrow_mut().keywords.push(range);
            }
            self.word();
        }
        is_here
    }

    /// Reads the keyword if it stands here, and the bracket that must then follow.
    pub fn opening(&mut self, keyword: &'static str) -> Result<bool> {
        self.want(Wanted::Call(keyword));
        let is_here = self.take_keyword(keyword);
        if is_here {
            self.require("(")?;
        }
        Ok(is_here)
    }

    pub fn is_at_call(&self, keyword: &str) -> bool {
        let word = self.peek_word();
        word.eq_ignore_ascii_case(keyword) && self.rest[word.len()..].trim_start().starts_with('(')
    }

    /// Reads `keyword(` if it stands here. Without the bracket, the word is no keyword.
    pub fn call(&mut self, keyword: &'static str) -> bool {
        self.want(Wanted::Call(keyword));
        let is_here = self.is_at_call(keyword);
        if is_here {
            self.take_keyword(keyword);
            self.symbol("(");
        }
        is_here
    }

    /// Reads a variable if one stands here, and gives its name.
    pub fn variable(&mut self) -> Option<&'a str> {
        let after_mark = self.rest.strip_prefix('$')?;
        let (name, after) = after_mark.split_at(name_length(after_mark));
        // `$a_b` and `$a*` are labels, but `$a!=$b` has two variables.
        let goes_on = after
            .starts_with(|next| is_word_part(next) && !"=!".contains(next) || "*~".contains(next));
        if name.is_empty() || goes_on {
            return None;
        }
        self.take("$".len() + name.len());
        Some(name)
    }

    pub fn is_at_digit(&self) -> bool {
        let rest = self.rest.strip_prefix('.').unwrap_or(self.rest);
        rest.starts_with(|next: char| next.is_ascii_digit())
    }

    /// Reads the symbol if it stands here.
    pub fn symbol(&mut self, symbol: &str) -> bool {
        let is_here = self.rest.starts_with(symbol);
        if is_here {
            self.take(symbol.len());
        }
        is_here
    }

    pub fn require(&mut self, symbol: &str) -> Result<()> {
        if self.symbol(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    /// The number after the `~` of a similar text.
    pub fn edits(&mut self) -> Result<u8> {
        let edits = self.peek_word().parse();
        let edits = edits.map_err(|_| self.expected("a number of edits"))?;
        self.word();
        Ok(edits)
    }

    pub fn number(&mut self) -> Result<f64> {
        match self.peek_word().parse::<f64>() {
            Ok(number) if number.is_finite() => {
                self.word();
                Ok(number)
            }
            _ => Err(self.expected("a number")),
        }
    }

    /// Numbers with commas between them.
    pub fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for (index, number) in numbers.iter_mut().enumerate() {
            if index > 0 {
                self.require(",")?;
            }
            *number = self.number()?;
        }
        Ok(numbers)
    }

    /// A number and its unit, in one word or in two, as far as any `..`.
    pub fn quantity<T>(&mut self, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
        let mark = self.mark();
        let word = self.take(before_dots(self.peek_word()).len());
        let unit = before_dots(self.peek_word());
        if word.parse::<f64>().is_ok()
            && unit.starts_with(char::is_alphabetic)
            && let Ok(quantity) = parse(&format!("{word}{unit}"))
        {
            self.take(unit.len());
            return Ok(quantity);
        }
        parse(word).map_err(|error| self.error_at(mark, error))
    }

    /// Reads a word as far as any `..` in it.
    pub fn range_end<T, E: ToString>(
        &mut self,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T> {
        let mark = self.mark();
        let text = self.take(before_dots(self.peek_word()).len());
        parse(text).map_err(|cause| self.error_at(mark, cause))
    }

    /// A word, or text in quotes.
    pub fn text(&mut self, wanted: &str) -> Result<String> {
        match self.quoted()? {
            Some(text) => Ok(text),
            None if self.peek_word().is_empty() => Err(self.expected(wanted)),
            None => Ok(self.word().to_owned()),
        }
    }

    /// Reads text in double quotes, with JSON's escapes, if it stands here.
    pub fn quoted(&mut self) -> Result<Option<String>> {
        if !self.rest.starts_with('"') {
            return Ok(None);
        }
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        match strings.next().transpose() {
            Ok(text) => {
                self.take(strings.byte_offset());
                Ok(text)
            }
            Err(error) if error.is_eof() => {
                if let Some(notes) = self.notes {
                    notes.borrow_mut().open_quote = Some(self.mark().0);
                }
                Err(self.error_at(self.mark(), "this quote is never closed"))
            }
            Err(_) => Err(self.error_at(
                self.mark(),
                "this quoted text has a bad escape or a control character",
            )),
        }
    }

    /// Reads a regular expression in slashes, if it stands here.
    pub fn between_slashes(&mut self) -> Result<Option<&'a str>> {
        let Some(inner) = self.rest.strip_prefix('/') else {
            return Ok(None);
        };
        let mut is_escaped = false;
        for (index, byte) in inner.bytes().enumerate() {
            if byte == b'/' && !is_escaped {
                self.take(index + "//".len());
                return Ok(Some(&inner[..index]));
            }
            is_escaped = byte == b'\\' && !is_escaped;
        }
        Err(self.error_at(self.mark(), "this regular expression has no closing `/`"))
    }
}
