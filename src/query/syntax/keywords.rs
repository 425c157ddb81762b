//! The words of the language, and what a word that is none may have been meant as.

const RESERVED: [&str; 20] = [
    "any", "then", "in", "during", "after", "within", "not", "outside", "crossing", "entering",
    "leaving", "for", "daily", "on", "directly", "without", "starts", "ends", "and", "or",
];

pub(super) fn is_reserved(word: &str) -> bool {
    RESERVED
        .iter()
        .any(|reserved| reserved.eq_ignore_ascii_case(word))
}

/// The keywords that may stand where a step begins.
pub(super) const BEFORE_A_STEP: &[&str] = &[
    "within", "after", "directly", "without", "starts", "ends", "not", "never", "stop", "silence",
];

/// The keywords that may follow a step's head or one of its clauses.
pub(super) const AFTER_A_STEP: &[&str] = &[
    "then", "in", "outside", "crossing", "entering", "leaving", "during", "for", "daily", "on",
    "zone", "where", "near", "or", "overall", "given",
];

/// The keyword that the word is, but for a slip or two.
pub(super) fn nearest_keyword(word: &str, keywords: &[&'static str]) -> Option<&'static str> {
    /// A keyword may have one slip for so many of its letters.
    const LETTERS_A_SLIP: usize = 3;
    const LONGEST_COMPARED: usize = 16;
    if word.len() > LONGEST_COMPARED {
        return None;
    }
    let word = word.to_lowercase();
    let slips = keywords
        .iter()
        .map(|&keyword| (strsim::osa_distance(&word, keyword), keyword));
    let near =
        slips.filter(|&(slips, keyword)| slips > 0 && slips <= keyword.len() / LETTERS_A_SLIP);
    near.min().map(|(_, keyword)| keyword)
}
