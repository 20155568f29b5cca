//! The clauses of an `infilter` or an `outfilter`.

use gridweave_internet::policy::{Action, Clause, Filter, Match};

use super::block::{Block, net_address, whole};
use crate::error::{Problem, Quoted};
use crate::number::Expected;

pub(super) struct Policy {
    /// In the order of their precedence.
    rules: Vec<Rule>,
    /// For a path as the router holds it.
    plain: Option<Filter>,
    /// The address of each AS that it puts before a path, with the line that does.
    pub(super) prepended: Vec<(Vec<u32>, u32)>,
}

struct Rule {
    /// Without its conditions on the path.
    clause: Clause,
    /// Each with its line.
    patterns: Vec<(String, u32)>,
    passes_all: bool,
}

impl Policy {
    pub(super) fn read(block: &Block<'_>) -> Result<Self, Problem> {
        block.vet(&["clause"]);
        let mut policy = Self { rules: Vec::new(), plain: None, prepended: Vec::new() };
        let mut rules = Vec::new();
        for entry in block.all(&["clause"])? {
            let clause = block.library.open(entry)?;
            clause.vet(&["precedence", "predicate", "action"]);
            let precedence = clause.get("precedence", whole)?.unwrap_or(u32::MAX);
            rules.push((precedence, policy.rule(&clause)?));
        }
        rules.sort_by_key(|&(precedence, _)| precedence);
        policy.rules = rules.into_iter().map(|(_, rule)| rule).collect();
        policy.plain = policy.compile(None)?;
        Ok(policy)
    }

    /// None if it lets every route pass as it is. The filter of routes that go to another AS sees
    /// the `sender`'s label first on their paths, where DML's patterns expect none yet.
    pub(super) fn filter(&self, sender: Option<&str>) -> Result<Option<Filter>, Problem> {
        if sender.is_some() && self.rules.iter().any(|rule| !rule.patterns.is_empty()) {
            self.compile(sender)
        } else {
            Ok(self.plain.clone())
        }
    }

    fn compile(&self, sender: Option<&str>) -> Result<Option<Filter>, Problem> {
        if self.rules.first().is_some_and(|rule| rule.passes_all) {
            return Ok(None);
        }
        let clauses = self.rules.iter().map(|rule| {
            rule.patterns.iter().try_fold(rule.clause.clone(), |clause, (pattern, line)| {
                Ok(clause.when(path_condition(pattern, *line, sender)?))
            })
        });
        Ok(Some(Filter::new(clauses.collect::<Result<Vec<_>, Problem>>()?)))
    }

    fn rule(&mut self, block: &Block<'_>) -> Result<Rule, Problem> {
        let library = block.library;
        let action = library.open(block.needed("action")?)?;
        action.vet(&["primary", "atom"]);
        let permits = action.needed("primary")?.parse(|text| match text {
            "permit" => Ok(true),
            "deny" => Ok(false),
            _ => Err(Expected("permit or deny")),
        })?;
        let (mut conditions, changes) = (Vec::new(), action.all(&["atom"])?);
        if let Some(predicate) = block.one("predicate")? {
            let predicate = library.open(predicate)?;
            predicate.vet(&["atom"]);
            conditions = predicate.all(&["atom"])?;
        }
        let passes_all = permits && conditions.is_empty() && changes.is_empty();
        let mut clause = if permits { Clause::permit() } else { Clause::deny() };
        let mut patterns = Vec::new();
        for atom in conditions {
            let atom = library.open(atom)?;
            atom.vet(&["attribute", "matcher"]);
            let (attribute, matcher) = (atom.needed("attribute")?, atom.needed("matcher")?);
            match attribute.text()? {
                "community" => clause = clause.when(Match::Community(matcher.parse(whole)?)),
                "nhi_path" => patterns.push((matcher.text()?.to_owned(), matcher.line)),
                other => {
                    let expected = "nhi_path or community";
                    return Err(Problem::unexpected(attribute.line, "attribute", other, expected));
                }
            }
        }
        for atom in changes {
            clause = self.change(&library.open(atom)?, clause)?;
        }
        Ok(Rule { clause, patterns, passes_all })
    }

    fn change(&mut self, atom: &Block<'_>, clause: Clause) -> Result<Clause, Problem> {
        atom.vet(&["attribute", "type", "value"]);
        let (attribute, kind) = (atom.needed("attribute")?.text()?, atom.needed("type")?.text()?);
        let value = atom.needed("value")?;
        Ok(match (attribute, kind) {
            ("local_pref", "set") => clause.then(Action::LocalPref(value.parse(whole)?)),
            ("med", "set") => clause.then(Action::Med(value.parse(whole)?)),
            ("community", "append") => clause.then(Action::AddCommunity(value.parse(whole)?)),
            ("community", "set") => clause
                .then(Action::ClearCommunities)
                .then(Action::AddCommunity(value.parse(whole)?)),
            ("nhi_path", "prepend") => {
                self.prepended.push((value.parse(net_address)?, value.line));
                clause.then(Action::Prepend(1))
            }
            _ => {
                let expected = "to set local_pref, med or community, to append a community, or to \
                                prepend to nhi_path";
                let found = format!("{kind} {attribute}");
                return Err(Problem::unexpected(atom.line, "this action", &found, expected));
            }
        })
    }
}

fn path_condition(pattern: &str, line: u32, sender: Option<&str>) -> Result<Match, Problem> {
    let anywhere = translate(pattern, "^");
    let translated = match sender {
        Some(label) => format!("^{label}(?:.*(?:{anywhere})| ?(?:{}))", translate(pattern, r"\b")),
        None => anywhere,
    };
    Match::path(&translated).map_err(|_| {
        let pattern = Quoted(pattern);
        Problem::at(line, format_args!("matcher is {pattern}; expected a regular expression"))
    })
}

/// SSFNet puts a space at both ends of a path and other dialects none, so a space matches an end
/// too. `start` takes the place of the anchor `^`.
fn translate(pattern: &str, start: &str) -> String {
    let (mut result, mut is_in_class) = (String::new(), false);
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        let escaped = if character == '\\' { characters.next() } else { None };
        match (character, escaped) {
            (' ', _) | (_, Some(' ' | 's')) if !is_in_class => result.push('_'),
            ('^', _) if !is_in_class => result.push_str(start),
            _ => {
                is_in_class = character == '[' || is_in_class && character != ']';
                result.extend([character].into_iter().chain(escaped));
            }
        }
    }
    result
}
