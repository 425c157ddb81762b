//! Keeps spreadsheets from running ids and labels as formulas, in a way that can be undone.

/// The mark that makes a spreadsheet take a cell as text.
pub(crate) const GUARD: u8 = b'\'';

/// Whether the text is written behind a [`GUARD`]. Text that looks guarded is too, or [`unguard`] would change it.
pub(crate) fn needs_guard(text: &[u8]) -> bool {
    let bare = &text[text.iter().take_while(|&&byte| byte == GUARD).count()..];
    match bare.iter().find(|&&byte| byte != b' ') {
        Some(b'=' | b'@' | b'\t' | b'\r' | b'\n') => true,
        Some(b'+' | b'-') => !is_signed_number(bare),
        _ => false,
    }
}

/// The text as it was before it was guarded.
#[inline]
pub(crate) fn unguard(text: &[u8]) -> &[u8] {
    match text {
        [GUARD, rest @ ..] if needs_guard(rest) => rest,
        _ => text,
    }
}

fn is_signed_number(text: &[u8]) -> bool {
    matches!(text, [_, b'0'..=b'9' | b'.', ..]) && fast_float2::parse::<f64, _>(text).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        for text in [
            "=1+1", "@SUM(A1)", "-1+1", "+cmd", "\t=1", " =1", "'=1", "''-x", "-inf", "-",
        ] {
            assert!(needs_guard(text.as_bytes()), "{text}");
            assert_eq!(unguard(format!("'{text}").as_bytes()), text.as_bytes());
        }
        for text in [
            "-5",
            "+1.5",
            "-1e3",
            "walk",
            "",
            "'s-Hertogenbosch",
            "'-5",
            "a=b",
        ] {
            assert!(!needs_guard(text.as_bytes()), "{text}");
            assert_eq!(unguard(text.as_bytes()), text.as_bytes());
        }
    }
}
