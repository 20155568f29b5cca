//! What a package's metadata must have.

use crate::workspace::Listing;

// These limits are those of crates.io, which cargo does not check before it uploads.
const MOST_LABELS: usize = 5;
const LONGEST_KEYWORD: usize = 20;

pub(super) fn faults(listing: &Listing) -> Vec<String> {
    let fields = [
        ("description", listing.description.is_some()),
        ("license", listing.license.is_some()),
        ("readme", listing.readme.is_some()),
        ("rust-version", listing.rust_version.is_some()),
        ("metadata.docs.rs", listing.metadata.pointer("/docs/rs").is_some()),
    ];
    let missing = fields.iter().filter(|(_, is_set)| !is_set);
    let mut faults: Vec<_> = missing.map(|(field, _)| format!("has no `{field}`")).collect();
    for (field, labels) in [("keywords", &listing.keywords), ("categories", &listing.categories)] {
        if !(1..=MOST_LABELS).contains(&labels.len()) {
            faults.push(format!("needs 1 to {MOST_LABELS} `{field}`, not {}", labels.len()));
        }
    }
    let refused = listing.keywords.iter().filter(|word| !is_keyword(word));
    faults.extend(refused.map(|word| format!("has the keyword `{word}`, which crates.io refuses")));
    faults
}

fn is_keyword(word: &str) -> bool {
    word.len() <= LONGEST_KEYWORD
        && word.starts_with(|first: char| first.is_ascii_alphanumeric())
        && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-+".contains(letter))
}

#[cfg(test)]
mod tests {
    use super::{Listing, faults};

    #[test]
    fn missing_fields_and_bad_keywords_are_named() {
        let listing = Listing {
            description: Some("A kernel".into()),
            license: Some("MIT".into()),
            rust_version: Some("1.95".into()),
            keywords: vec!["real-time".into(), "data centre".into()],
            ..Listing::default()
        };
        let expected = [
            "has no `readme`",
            "has no `metadata.docs.rs`",
            "needs 1 to 5 `categories`, not 0",
            "has the keyword `data centre`, which crates.io refuses",
        ];
        assert_eq!(faults(&listing), expected);
    }
}
