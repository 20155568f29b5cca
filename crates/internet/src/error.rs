//! Why an internet cannot be as it is described.

use gridweave_kernel::Span;
use gridweave_net::topology::LinkError;

use crate::Asn;

/// Why an internet, a filter, a protocol or a generator cannot be as described. Nodes, links and
/// prefixes are given by their names.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The topology is no graph.
    #[error("link `{0}` joins no two nodes; expected a graph, since routers find the routes")]
    NoGraph(String),
    /// Some nodes have an AS, and this one has none.
    #[error("`{0}` is in no AS; expected one for every node, or for none")]
    Unassigned(String),
    /// No node is in this AS.
    #[error("there is no {0}")]
    NoSuchAs(Asn),
    /// Two ASes have a relationship or a filter, but no session.
    #[error("no BGP session joins {0} and {1}; expected a link between them")]
    NotNeighbours(Asn, Asn),
    /// Two routers have a filter or timers, but no session.
    #[error("there is no BGP session between `{0}` and `{1}`")]
    NoSession(String, String),
    /// An internal session does not join two routers of one AS.
    #[error("`{0}` and `{1}` cannot have an internal session; expected two routers of one AS")]
    NotInternal(String, String),
    /// An AS takes default routes, but has no provider to give it one.
    #[error("{0} has no provider to take a default route from")]
    NoProvider(Asn),
    /// A prefix has no nodes, or those of several ASes.
    #[error("the prefix `{0}` has no nodes, or those of several ASes; expected some of one AS")]
    MixedPrefix(String),
    /// A node is in two prefixes.
    #[error("`{0}` is in two prefixes; expected at most one, besides that of its AS")]
    TwoPrefixes(String),
    /// Two prefixes have one name.
    #[error("two prefixes are named `{0}`; expected a name of its own for each")]
    RepeatedPrefix(String),
    /// No prefix that an AS announces has this name.
    #[error("there is no prefix named `{0}`; expected one that was added, or an AS's, as `AS7`")]
    NoSuchPrefix(String),
    /// A link's cost is 0.
    #[error("link `{0}` has a cost of 0; expected 1 to 65535")]
    Cost(String),
    /// An outage falls on a link whose state already repeats.
    #[error("link `{0}` has a repeating state, and cannot have an outage too")]
    RepeatingState(String),
    /// A pattern for AS paths is no regular expression.
    #[error("`{0}` is no regular expression: {1}")]
    Pattern(String, String),
    /// A timer is out of its range.
    #[error("the {0} cannot be {1}; expected {2}")]
    Timer(&'static str, Span, &'static str),
    /// A generator's number is out of its range.
    #[error("the {0} cannot be {1}; expected {2}")]
    Number(&'static str, f64, &'static str),
    /// There is more of something than its limit.
    #[error("there would be more than {1} {0}")]
    TooLarge(&'static str, u64),
    /// A generated link is impossible.
    #[error(transparent)]
    Link(#[from] LinkError),
}
