//! Keys with their values, which may be lists of more.

use std::borrow::Cow;

use super::Sources;
use crate::error::{Problem, Quoted};
use crate::text::count_line_ends;

const DEEPEST: usize = 200;
/// The list that all files add to.
pub(super) const ROOT: usize = 0;

/// Every list, by its number.
pub(super) type Lists<'a> = Vec<Vec<Entry<'a>>>;

pub(super) struct Entry<'a> {
    /// For a `_find`, that of what it finds.
    pub(super) key: &'a str,
    pub(super) value: Value<'a>,
    pub(super) line: u32,
}

pub(super) enum Value<'a> {
    Text(Cow<'a, str>),
    List(usize),
    /// The path of a `_find`.
    Found(&'a str),
}

impl Entry<'_> {
    pub(super) fn is(&self, key: &str) -> bool {
        self.key.eq_ignore_ascii_case(key)
    }

    pub(super) fn list(&self) -> Option<usize> {
        if let Value::List(list) = self.value { Some(list) } else { None }
    }
}

#[derive(Clone, Copy)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    /// What is between the quotes, escapes and all.
    Quoted(&'a str),
}

struct Lexer<'a> {
    rest: &'a str,
    line: u32,
}

impl<'a> Lexer<'a> {
    fn next(&mut self) -> Result<Option<Token<'a>>, Problem> {
        let (token, length) = loop {
            let bytes = self.rest.as_bytes();
            let skipped = match bytes.first() {
                None => return Ok(None),
                Some(b'[') => break (Token::Open, 1),
                Some(b']') => break (Token::Close, 1),
                Some(b'"') => {
                    let inside = self.quoted()?;
                    self.line += count_line_ends(inside);
                    break (Token::Quoted(inside), inside.len() + 2);
                }
                Some(b'#') => memchr::memchr(b'\n', bytes).unwrap_or(bytes.len()),
                Some(blank) if blank.is_ascii_whitespace() => {
                    self.line += u32::from(*blank == b'\n');
                    1
                }
                Some(_) => {
                    let ends = |it: &u8| it.is_ascii_whitespace() || b"[]#\"".contains(it);
                    let length = bytes.iter().position(ends).unwrap_or(bytes.len());
                    break (Token::Word(&self.rest[..length]), length);
                }
            };
            self.rest = &self.rest[skipped..];
        };
        self.rest = &self.rest[length..];
        Ok(Some(token))
    }

    fn quoted(&self) -> Result<&'a str, Problem> {
        let mut is_escaped = false;
        let length = self.rest[1..].bytes().position(|byte| {
            let is_end = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            is_end
        });
        let unclosed = || Problem::at(self.line, "this quote is never closed; expected a `\"`");
        Ok(&self.rest[1..=length.ok_or_else(unclosed)?])
    }
}

/// Other backslashes stay, for regular expressions.
fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let pieces: Vec<_> = text.split("\\\\").map(|piece| piece.replace("\\\"", "\"")).collect();
    pieces.join("\\").into()
}

/// A file of definitions may have any keys, so it is known by its form: pairs, some in a list.
pub(in crate::internet) fn recognises(head: &str) -> bool {
    const ENOUGH: usize = 16;
    let is_name = |key: &str| key.chars().all(|it| it.is_alphanumeric() || "_-".contains(it));
    let (mut lexer, mut depth, mut inner_pairs) = (Lexer { rest: head, line: 1 }, 0, 0);
    while inner_pairs < ENOUGH {
        let key = match lexer.next() {
            Ok(None) => break,
            Ok(Some(Token::Word(key))) if is_name(key) => key,
            Ok(Some(Token::Close)) if depth > 0 => {
                depth -= 1;
                continue;
            }
            _ => return false,
        };
        inner_pairs += usize::from(depth > 0);
        match lexer.next() {
            Ok(Some(Token::Open)) if key.eq_ignore_ascii_case("Net") => return true,
            Ok(Some(Token::Open)) => depth += 1,
            Ok(Some(Token::Word(value) | Token::Quoted(value))) if !value.starts_with('=') => {}
            _ => return false,
        }
    }
    inner_pairs > 0
}

pub(super) fn parse<'a>(
    sources: &Sources<'a>,
    warnings: &mut Vec<Problem>,
) -> Result<Lists<'a>, Problem> {
    let mut lists = vec![Vec::new()];
    for (file, offset) in sources.files.iter().zip(&sources.offsets) {
        warnings.extend(parse_file(Lexer { rest: &file.text, line: offset + 1 }, &mut lists)?);
    }
    Ok(lists)
}

/// Returns a warning if a list is left open, as in some published models.
fn parse_file<'a>(mut lexer: Lexer<'a>, lists: &mut Lists<'a>) -> Result<Option<Problem>, Problem> {
    let mut open: Vec<(usize, &str, u32)> = Vec::new();
    while let Some(token) = lexer.next()? {
        let line = lexer.line;
        let stray = |found| Err(Problem::at(line, format_args!("found {found}; expected a key")));
        let mut key = match token {
            Token::Word(key) => key,
            Token::Close if open.pop().is_some() => continue,
            Token::Close => return stray("a `]` that closes nothing"),
            Token::Open => return stray("a `[`"),
            Token::Quoted(_) => return stray("text in quotes"),
        };
        let parent = open.last().map_or(ROOT, |list| list.0);
        let value = match lexer.next()? {
            Some(Token::Word(path) | Token::Quoted(path)) if key.eq_ignore_ascii_case("_find") => {
                key = path.rsplit('.').next().unwrap_or(path);
                Value::Found(path)
            }
            Some(Token::Word(text)) => Value::Text(text.into()),
            Some(Token::Quoted(text)) => Value::Text(unescape(text)),
            Some(Token::Open) if open.len() == DEEPEST => {
                let message = format_args!("lists are nested more than {DEEPEST} deep, the limit");
                return Err(Problem::at(line, message));
            }
            Some(Token::Open) => {
                open.push((lists.len(), key, line));
                lists.push(Vec::new());
                Value::List(lists.len() - 1)
            }
            Some(Token::Close) | None => {
                let message = format_args!("{} has no value; expected one after it", Quoted(key));
                return Err(Problem::at(line, message));
            }
        };
        lists[parent].push(Entry { key, value, line });
    }
    let Some(&(_, key, line)) = open.last() else { return Ok(None) };
    let unclosed = format!("the list of {} is never closed", Quoted(key));
    // A model that is cut short would lose links, and still seem whole.
    if open.len() > 1 || key.eq_ignore_ascii_case("Net") {
        return Err(Problem::at(line, format_args!("{unclosed}; expected a `]`")));
    }
    Ok(Some(Problem::at(line, format_args!("{unclosed}, so the end of the file closes it"))))
}
