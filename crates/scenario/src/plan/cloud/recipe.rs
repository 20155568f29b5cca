//! What each cloudlet or application of a stream is made from.

use gridweave_cloud::{Application, ApplicationError, Cloudlet, Pattern, Tier};
use gridweave_kernel::random::Stream;
use gridweave_kernel::units::{Bytes, Work};
use toml::Spanned;

use super::stages::{self, Draft};
use super::vms::Home;
use super::{Reader, Vms, cores, place, refuse};
use crate::plan::resource::at_least_one;
use crate::source::{Blame, Problem};
use crate::spec::{ApplicationSpec, PatternKind, Quantity, Random};

pub(super) enum Recipe {
    /// Nothing in it is drawn, so all share it.
    Fixed(Application),
    Cloudlet(Random<Work>, u32, Home),
    /// With the work of each task, or one for all.
    Pattern(Pattern, Vec<Random<Work>>),
    Tasks(Vec<Draft>),
}

impl Recipe {
    pub(super) fn of_application(
        table: &Spanned<ApplicationSpec>,
        vms: &Vms,
        reader: &mut Reader<'_>,
    ) -> Result<Self, Problem> {
        let spec = table.get_ref();
        check_keys(spec)?;
        spec.pool.as_ref().map(|name| vms.pool(name)).transpose()?;
        if spec.bytes.is_some() && spec.pattern.iter().any(|it| *it.get_ref() == PatternKind::Sweep)
        {
            reader.warnings.push("a `sweep` has no messages, and ignores `bytes`".to_owned());
        }
        let (recipe, is_constant) = match (&spec.pattern, &spec.task[..], &spec.file) {
            (Some(kind), [], None) => {
                let (pattern, works) = pattern(kind, table, vms)?;
                let is_constant = works.iter().all(Random::is_constant);
                (Self::Pattern(pattern, works), is_constant)
            }
            (None, tasks @ [_, ..], None) => {
                let drafts = tasks.iter().map(|task| Draft::new(task, spec, vms));
                let drafts: Vec<_> = drafts.collect::<Result<_, _>>()?;
                let is_constant = drafts.iter().all(Draft::is_constant);
                (Self::Tasks(drafts), is_constant)
            }
            (None, [], Some(file)) => {
                return stages::read(file, table, vms, reader).map(Self::Fixed);
            }
            _ => {
                let message =
                    "expected exactly one of `pattern`, `[[application.task]]` and `file`";
                return Err(Problem::at(table, message));
            }
        };
        let trial = recipe.try_make(&mut Stream::new(0, ""));
        let trial = trial.map_err(|error| stages::blame(&error, table))?;
        Ok(if is_constant { Self::Fixed(trial) } else { recipe })
    }

    #[inline]
    pub(super) fn make(&self, random: &mut Stream) -> Application {
        self.try_make(random).expect("only the work differs from the trial, and it is finite")
    }

    #[inline]
    fn try_make(&self, random: &mut Stream) -> Result<Application, ApplicationError> {
        match self {
            Self::Fixed(application) => Ok(application.clone()),
            Self::Cloudlet(work, cores, home) => Ok(cloudlet(work.sample(random), *cores, *home)),
            Self::Pattern(pattern, works) => Application::new(pattern.tasks(|task| {
                let work = works.get(task as usize).or(works.first());
                work.map_or(Work::ZERO, |work| work.sample(random))
            })?),
            Self::Tasks(drafts) => {
                Application::new(drafts.iter().map(|draft| draft.task(|work| work.sample(random))))
            }
        }
    }
}

#[inline]
pub(super) fn cloudlet(work: Work, cores: u32, home: Home) -> Application {
    let cloudlet = Cloudlet::new(work).with_cores(cores);
    match home {
        Home::Pool(pool) => cloudlet.in_pool(pool).into(),
        Home::Vm(vm) => cloudlet.on_vm(vm).into(),
    }
}

/// Refuses the keys of other patterns. `bytes` in a `sweep` is only warned of, so that a study can
/// vary the pattern.
fn check_keys(spec: &ApplicationSpec) -> Result<(), Problem> {
    let kind = spec.pattern.as_ref().map(|kind| *kind.get_ref());
    for (owner, key, place) in [
        (PatternKind::Stencil, "columns", place(spec.columns.as_ref())),
        (PatternKind::Workflow, "edges", place(spec.edges.as_ref())),
        (PatternKind::Service, "tier", place(spec.tier.first())),
    ] {
        let why = format!("goes only with `pattern = \"{}\"`", owner.as_str());
        refuse([(key, place.filter(|_| kind != Some(owner)))], &why)?;
    }
    let of_patterns = [
        ("tasks", place(spec.tasks.as_ref())),
        ("work", place(spec.work.as_ref())),
        ("bytes", place(spec.bytes.as_ref())),
    ];
    match kind {
        None => refuse(of_patterns, "goes only with a `pattern`"),
        Some(PatternKind::Service) => refuse(of_patterns, "has no effect here; the tiers give it"),
        Some(_) => Ok(()),
    }
}

fn pattern(
    kind: &Spanned<PatternKind>,
    table: &Spanned<ApplicationSpec>,
    vms: &Vms,
) -> Result<(Pattern, Vec<Random<Work>>), Problem> {
    let spec = table.get_ref();
    let lacking = |key: &str| {
        Problem::at(kind, format_args!("missing key `{key}`, which this pattern needs"))
    };
    let tasks = || at_least_one(spec.tasks.as_ref().ok_or_else(|| lacking("tasks"))?);
    let mut pattern = match kind.get_ref() {
        PatternKind::Sweep => Pattern::sweep(tasks()?),
        PatternKind::Broadcast => Pattern::broadcast(tasks()?),
        PatternKind::Gather => Pattern::gather(tasks()?),
        PatternKind::AllToAll => Pattern::all_to_all(tasks()?),
        PatternKind::AllReduce => Pattern::all_reduce(tasks()?),
        PatternKind::Stencil => stencil(tasks()?, spec.columns.as_ref())?,
        PatternKind::Workflow => {
            let written = spec.edges.as_ref().ok_or_else(|| lacking("edges"))?;
            let pair = |edge: &Vec<u32>| <[u32; 2]>::try_from(&edge[..]).ok().map(Into::into);
            let edges: Option<Vec<_>> = written.get_ref().iter().map(pair).collect();
            let edges = edges.ok_or("expected pairs of a parent and a child, such as `[0, 2]`");
            Pattern::workflow(tasks()?, edges.at(written)?)
        }
        PatternKind::Service if spec.tier.is_empty() => return Err(lacking("tier")),
        PatternKind::Service => service(spec, vms)?,
    };
    if spec.tier.is_empty() {
        pattern = pattern.in_pool(vms.pool_for(spec.pool.as_ref(), table)?);
    }
    let pattern = pattern
        .with_bytes(size(spec.bytes.as_ref()))
        .with_rounds(spec.rounds.as_ref().map_or(Ok(1), at_least_one)?)
        .with_cores(spec.cores.as_ref().map_or(Ok(1), cores)?);
    let of_tiers = spec.tier.iter().map(|tier| &tier.get_ref().work);
    Ok((pattern, spec.work.iter().map(Spanned::get_ref).chain(of_tiers).cloned().collect()))
}

fn stencil(tasks: u32, columns: Option<&Spanned<u32>>) -> Result<Pattern, Problem> {
    let Some(written) = columns else { return Ok(Pattern::stencil(1, tasks)) };
    let columns = at_least_one(written)?;
    if !tasks.is_multiple_of(columns) {
        let message = format!("{tasks} tasks do not fill rows of {columns}; `tasks` is the total");
        return Err(Problem::at(written, message));
    }
    Ok(Pattern::stencil(tasks / columns, columns))
}

fn service(spec: &ApplicationSpec, vms: &Vms) -> Result<Pattern, Problem> {
    let front = spec.tier[0].get_ref();
    let messages =
        [("request", place(front.request.as_ref())), ("reply", place(front.reply.as_ref()))];
    refuse(messages, "has no effect on the first tier, which no other tier asks")?;
    let tiers = spec.tier.iter().map(|table| {
        let tier = table.get_ref();
        let pool = vms.pool_for(tier.pool.as_ref().or(spec.pool.as_ref()), table)?;
        let [request, reply] = [&tier.request, &tier.reply].map(|it| size(it.as_ref()));
        Ok(Tier::new(pool, Work::ZERO).with_messages(request, reply))
    });
    Ok(Pattern::service(tiers.collect::<Result<Vec<_>, Problem>>()?))
}

fn size(written: Option<&Spanned<Quantity<Bytes>>>) -> Bytes {
    written.map_or(Bytes::ZERO, |size| size.get_ref().0)
}
