//! What a document could cost the parser, reckoned before it starts.

use memchr::{memchr, memchr_iter, memchr3, memmem};

use crate::error::Problem;
use crate::text::count_line_ends;

const MOST_EXPANDED: usize = 64 << 20;
/// How many references the parser follows within one reference.
const MOST_NESTED_REFERENCES: usize = 255;
/// The parser sets aside room for all tags and attributes at once.
const MOST_MARKUP: usize = 50_000_000;
const DEEPEST: usize = 256;
/// The parser compares an element's attributes in pairs, and copies its ancestors' namespaces.
const MOST_OPEN_ATTRIBUTES: usize = 1_000;

pub(super) fn check(text: &str) -> Result<(), Problem> {
    let count = |byte| memchr_iter(byte, text.as_bytes()).count();
    if count(b'<') + count(b'=') > MOST_MARKUP {
        return Err(Problem::new(format_args!(
            "has more than {MOST_MARKUP} tags and attributes, the limit; split it into parts"
        )));
    }
    limit_expansion(text)?;
    limit_nesting(text)
}

/// The parser stops runaway nesting, but not a long entity that is used over and over. This
/// reckons with the worst case, in which each entity is as long as all their declarations.
fn limit_expansion(text: &str) -> Result<(), Problem> {
    let Some(start) = text.find("<!ENTITY") else { return Ok(()) };
    let (above, rest) = text.split_at(start);
    let closes_doctype = |&end: &usize| rest[end + 1..].trim_start().starts_with('>');
    let end = memchr::memrchr_iter(b']', rest.as_bytes()).find(closes_doctype);
    let declarations = &rest[..end.unwrap_or(rest.len())];
    let nesting = if declarations.contains('&') { 1 + MOST_NESTED_REFERENCES } else { 1 };
    let references = memchr_iter(b'&', rest.as_bytes()).count();
    if declarations.len().saturating_mul(nesting).saturating_mul(references) > MOST_EXPANDED {
        let message = "the entities could expand to more than 64 MiB; write their text out";
        return Err(Problem::at(count_line_ends(above) + 1, message));
    }
    Ok(())
}

/// Malformed markup is left for the parser to name.
fn limit_nesting(text: &str) -> Result<(), Problem> {
    // For each open element, how many attributes it and its ancestors have.
    let (mut open, mut rest) = (Vec::new(), text.as_bytes());
    while let Some(start) = memchr(b'<', rest) {
        rest = &rest[start + 1..];
        let after = |end: &[u8]| memmem::find(rest, end).map_or(&[][..], |place| &rest[place..]);
        match rest {
            [b'!', b'-', b'-', ..] => rest = after(b"-->"),
            [b'!', b'[', ..] => rest = after(b"]]>"),
            [b'?', ..] => rest = after(b"?>"),
            [b'!', ..] => {}
            [b'/', ..] => drop(open.pop()),
            _ => {
                let Some((length, own)) = measure_tag(rest) else { break };
                let attributes = own + open.last().unwrap_or(&0);
                let refuse = |most, what| {
                    let line = count_line_ends(&text[..text.len() - rest.len()]) + 1;
                    Err(Problem::at(line, format_args!("found more than {most} {what}, the limit")))
                };
                if open.len() == DEEPEST {
                    return refuse(DEEPEST, "elements within one another");
                }
                if attributes > MOST_OPEN_ATTRIBUTES {
                    return refuse(
                        MOST_OPEN_ATTRIBUTES,
                        "attributes on an element and its ancestors",
                    );
                }
                if !rest[..length].ends_with(b"/") {
                    open.push(attributes);
                }
                rest = &rest[length..];
            }
        }
    }
    Ok(())
}

/// Where the `>` of a start tag is, and how many attributes come before it.
fn measure_tag(tag: &[u8]) -> Option<(usize, usize)> {
    let (mut place, mut attributes) = (0, 0);
    loop {
        place += memchr3(b'>', b'"', b'\'', &tag[place..])?;
        match tag[place] {
            b'>' => return Some((place, attributes)),
            quote => place += memchr(quote, &tag[place + 1..])? + 2,
        }
        attributes += 1;
    }
}
