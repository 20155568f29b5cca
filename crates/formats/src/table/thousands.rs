//! Digits in groups of three.

/// These never mark decimals: blanks of three widths, and the Swiss apostrophe.
const SPACERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

/// The separator and the number without it, if `number` can only be read as grouped. A lone point
/// or comma could mark decimals, unless the table is `known` to group with it.
#[inline]
pub(super) fn ungroup(number: &str, known: Option<char>) -> Option<(char, String)> {
    let leading = leading_digits(number);
    // Most numbers show within a few bytes that no group of three follows.
    let may_be_grouped = match number.as_bytes()[leading..] {
        [b'.' | b',', _, _, _] => known.is_some(),
        [b'.' | b',', _, _, _, next, ..] => !next.is_ascii_digit(),
        ref rest => rest.len() > 3,
    };
    if may_be_grouped { split_groups(number, leading, known) } else { None }
}

fn split_groups(number: &str, leading: usize, known: Option<char>) -> Option<(char, String)> {
    let (leading, mut rest) = number.split_at(leading);
    let separator = rest.chars().next().filter(|it| ".,".contains(*it) || SPACERS.contains(it))?;
    if !matches!(leading.as_bytes(), [b'1'..=b'9', ..] if leading.len() <= 3) {
        return None;
    }
    let mut groups = 0;
    while let Some(group) = rest.strip_prefix(separator).filter(|it| leading_digits(it) == 3) {
        (rest, groups) = (&group[3..], groups + 1);
    }
    let is_certain = groups > 1
        || SPACERS.contains(&separator)
        || known == Some(separator)
        || rest.starts_with(['.', ',']);
    let is_sound = groups > 0 && (separator == ' ' || !rest.contains(separator));
    let grouped = &number[..number.len() - rest.len()];
    (is_sound && is_certain).then(|| (separator, grouped.replace(separator, "") + rest))
}

fn leading_digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}
