//! Options that messages name, which the command and the Python package each spell in their own way.

use std::fmt;

/// What a printed [`OptionName`] begins with. A backtick ends it.
const OPENING: &str = "option `";
const BEFORE_VALUE: &str = " = ";

/// An option that an error, a warning or a report names, with the value that it advises, if any.
///
/// It prints as ``option `date_order` `` or ``option `kind = planar` ``, by its name in Rust. A program whose users
/// know the option by another name passes the message through [`respell`](Self::respell).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionName<'a> {
    /// The field or method that sets the option, in snake case.
    pub name: &'a str,
    /// The value to give it.
    pub value: Option<&'a str>,
}

impl<'a> OptionName<'a> {
    /// The option of this name.
    pub const fn new(name: &'a str) -> Self {
        Self { name, value: None }
    }

    /// The option with a value, which holds no backtick.
    #[must_use]
    pub const fn set_to(self, value: &'a str) -> Self {
        Self {
            name: self.name,
            value: Some(value),
        }
    }

    /// The message, with each option in it as `spell` writes it.
    pub fn respell(message: &str, spell: impl Fn(OptionName<'_>) -> String) -> String {
        let mut parts = message.split(OPENING);
        let mut respelt = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            match OptionName::at_start_of(part) {
                Some((option, rest)) => {
                    respelt.push_str(&spell(option));
                    respelt.push_str(rest);
                }
                None => {
                    respelt.push_str(OPENING);
                    respelt.push_str(part);
                }
            }
        }
        respelt
    }

    /// The option whose opening came just before `text`, and the text after it.
    fn at_start_of(text: &'a str) -> Option<(Self, &'a str)> {
        let (inside, rest) = text.split_once('`')?;
        let option = match inside.split_once(BEFORE_VALUE) {
            Some((name, value)) => Self::new(name).set_to(value),
            None => Self::new(inside),
        };
        let is_in_name = |letter: char| letter.is_ascii_lowercase() || letter == '_';
        let is_name = !option.name.is_empty() && option.name.chars().all(is_in_name);
        is_name.then_some((option, rest))
    }
}

impl fmt::Display for OptionName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value {
            Some(value) => write!(f, "{OPENING}{}{BEFORE_VALUE}{value}`", self.name),
            None => write!(f, "{OPENING}{}`", self.name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bracketed(message: &str) -> String {
        OptionName::respell(message, |option| {
            format!("<{}|{:?}>", option.name, option.value)
        })
    }

    #[test]
    fn each_option_of_a_message_is_respelt() {
        let order = OptionName::new("date_order");
        let no_id = OptionName::new("id").set_to("");
        let message = format!("set {order}, or {no_id}.");
        assert_eq!(message, "set option `date_order`, or option `id = `.");
        assert_eq!(
            bracketed(&message),
            r#"set <date_order|None>, or <id|Some("")>."#
        );
    }

    #[test]
    fn other_text_stays() {
        for message in [
            "",
            "expected `then`",
            "option `",
            "option `A b`",
            "option ``",
        ] {
            assert_eq!(bracketed(message), message);
        }
    }
}
