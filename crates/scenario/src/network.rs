//! A scenario's network on its own, to look at without running anything.

use std::fmt;

use gridweave_internet::Internet;
use gridweave_net::Model;
use gridweave_net::packet::Forwarding;
use gridweave_net::topology::{NodeId, Topology};

use crate::plan::{NetworkPlan, node_named};
use crate::{Error, ErrorKind};

/// The platform and the network model of a scenario, from
/// [`Loader::parse_network`](crate::Loader::parse_network).
pub struct NetworkSetup(pub(crate) NetworkPlan);

impl NetworkSetup {
    /// The platform's nodes, links and routes.
    pub fn topology(&self) -> &Topology {
        self.internet().map_or(&self.0.topology, Internet::topology)
    }

    /// Its ASes, if it has any. The topology then has their converged routes.
    pub fn internet(&self) -> Option<&Internet> {
        self.0.internet.as_ref().map(|planned| &planned.internet)
    }

    /// The model, with its options but with no routing protocol.
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    /// The model's name.
    pub fn model_name(&self) -> &str {
        &self.0.model_name
    }

    /// Whether all data keeps to the topology's routes, as it does unless packets have another
    /// `forwarding`.
    pub fn keeps_to_routes(&self) -> bool {
        self.0.packet_model().is_none() || self.0.forwarding == Forwarding::Shortest
    }

    /// What is odd about the platform or the model's options.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The node of that name.
    ///
    /// # Errors
    /// If there is none. The message suggests one.
    pub fn node(&self, name: &str) -> Result<NodeId, Error> {
        node_named(self.topology(), name).map_err(|message| Error::new(ErrorKind::Input, message))
    }
}

impl fmt::Debug for NetworkSetup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NetworkSetup")
            .field("topology", self.topology())
            .field("model", &self.model_name())
            .finish()
    }
}
