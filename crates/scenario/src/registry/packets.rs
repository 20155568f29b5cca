//! The congestion controls, queue disciplines and processes that a scenario can name.

use std::error::Error;
use std::pin::Pin;
use std::sync::Arc;

use gridweave_kernel::Process;
use gridweave_net::packet::queue::{self, Queueing};
use gridweave_net::packet::socket::Host;
use gridweave_net::packet::tcp::{CongestionControl, Tcp};
use gridweave_net::topology::Topology;
use serde::de::DeserializeOwned;

use super::{Maker, Registry, find, maker};

/// The built-in ones have keys of their own, where others have settings.
#[derive(Clone)]
pub(crate) enum Discipline {
    Fifo,
    Red,
    Scfq,
    RateControlled,
    Own(Maker<Queueing>),
}

impl Discipline {
    pub(super) const BUILT_IN: [(&str, Self); 4] = [
        ("fifo", Self::Fifo),
        ("red", Self::Red),
        ("scfq", Self::Scfq),
        ("rate-controlled", Self::RateControlled),
    ];
}

/// How a process ends.
pub(crate) type Ending = Result<(), Box<dyn Error + Send + Sync>>;

/// One process, with its settings.
pub(crate) type Body =
    Box<dyn FnOnce(Process, Host, Topology) -> Pin<Box<dyn Future<Output = Ending> + Send>> + Send>;

impl Registry {
    /// Adds a `variant` of TCP, or replaces the one of that name.
    ///
    /// `make` is called with `[network.tcp.settings]`, and each end of a connection gets a clone.
    #[must_use]
    pub fn congestion_control<T: DeserializeOwned, C: CongestionControl + Clone + Sync>(
        mut self,
        name: &str,
        make: impl Fn(T) -> C + Send + Sync + 'static,
    ) -> Self {
        let tcp = move |settings| {
            let control = make(settings);
            Tcp::new(move || control.clone())
        };
        self.variants.insert(name.to_owned(), maker(tcp));
        self
    }

    /// Adds a queue discipline, or replaces the one of that name.
    ///
    /// `make` is called with the `settings` of a `[[network.queue]]`, and each queue gets a clone.
    #[must_use]
    pub fn discipline<T: DeserializeOwned, D: queue::Discipline + Clone + Sync>(
        mut self,
        name: &str,
        make: impl Fn(T) -> D + Send + Sync + 'static,
    ) -> Self {
        let queueing = maker(move |settings| Queueing::new(make(settings)));
        self.disciplines.insert(name.to_owned(), Discipline::Own(queueing));
        self
    }

    /// Adds a `kind` of `[[process]]`, or replaces the one of that name.
    ///
    /// `body` runs on each of the table's hosts, with its `settings` and that host's sockets. An
    /// error ends only that process, as `failed`. What it [records](Process::record) is in the results.
    ///
    /// ```
    /// use gridweave_net::packet::socket::Endpoint;
    /// use gridweave_scenario::{NoSettings, Registry, Scenario};
    ///
    /// #[derive(serde::Deserialize)]
    /// struct Ask {
    ///     server: String,
    /// }
    ///
    /// let registry = Registry::new()
    ///     .process("echo", |_: NoSettings, p, host, _| async move {
    ///         let socket = host.bind(&p, 7).await?;
    ///         loop {
    ///             let datagram = socket.receive(&p).await?;
    ///             socket.send_to(&p, datagram.from, &datagram.bytes).await?;
    ///         }
    ///     })
    ///     .process("ask", |ask: Ask, p, host, topology| async move {
    ///         let server = topology.node(&ask.server).ok_or("the server is unknown")?;
    ///         let (socket, sent) = (host.bind(&p, 0).await?, p.now());
    ///         socket.send_to(&p, Endpoint::new(server, 7), &[0; 70]).await?;
    ///         socket.receive(&p).await?;
    ///         p.record("round trip", (p.now() - sent).as_secs_f64());
    ///         Ok(())
    ///     });
    ///
    /// let text = r#"
    ///     platform.link = [{ from = "a", to = "b", bandwidth = 100, latency = 3 }]
    ///     network.model = "packet"
    ///     process = [
    ///         { kind = "echo", host = "b" },
    ///         { kind = "ask", host = "a", settings = { server = "b" } },
    ///     ]
    /// "#;
    /// let summary = Scenario::loader().registry(registry).parse(text, "echo.toml")?.run()?;
    /// let packets = summary.network.and_then(|network| network.packets).unwrap();
    /// // Each way, a second to send 100 bytes and three for them to cross.
    /// assert_eq!(packets.records[0].values.mean, 8.0);
    /// # Ok::<(), gridweave_scenario::Error>(())
    /// ```
    #[must_use]
    pub fn process<T, F>(
        mut self,
        name: &str,
        body: impl Fn(T, Process, Host, Topology) -> F + Send + Sync + 'static,
    ) -> Self
    where
        T: DeserializeOwned + Send + 'static,
        F: Future<Output = Result<(), Box<dyn Error + Send + Sync>>> + Send + 'static,
    {
        let body = Arc::new(body);
        let with_settings = move |settings| -> Body {
            let body = Arc::clone(&body);
            Box::new(move |p, host, topology| Box::pin(body(settings, p, host, topology)))
        };
        self.processes.insert(name.to_owned(), maker(with_settings));
        self
    }

    pub(crate) fn variant(&self, name: &str) -> Result<&Maker<Tcp>, String> {
        find("variant", name, &self.variants)
    }

    pub(crate) fn queue(&self, name: &str) -> Result<&Discipline, String> {
        find("discipline", name, &self.disciplines)
    }

    pub(crate) fn body(&self, name: &str) -> Result<&Maker<Body>, String> {
        let hint = if self.processes.is_empty() {
            ", unless a program of your own adds them with `Registry::process`"
        } else {
            ""
        };
        find("process", name, &self.processes).map_err(|message| message + hint)
    }
}
