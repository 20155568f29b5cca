//! The figures and tables of users and workflows.

use gridweave_grid::workflow::{FileMove, Workflow};
use gridweave_grid::{Account, SiteId};
use gridweave_kernel::Span;
use gridweave_kernel::units::Money;
use serde::{Deserialize, Serialize};

use super::Table;
use super::csv::Csv;
use crate::Error;
use crate::plan::{GridPlan, Plan};

/// What a scenario's brokers and workflows did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GridSummary {
    /// The mean over the users of the share of their jobs that are done.
    pub completed: Option<f64>,
    /// The mean share of the deadline used, over the users who have one.
    pub deadline_used: Option<f64>,
    /// The mean share of the budget used, likewise.
    pub budget_used: Option<f64>,
    /// How many bytes of inputs, outputs and files arrived.
    pub bytes: f64,
    /// Each user, in the scenario's order.
    pub users: Vec<UserSummary>,
    /// Each workflow, likewise.
    pub workflows: Vec<WorkflowSummary>,
}

/// What one broker did for its user, as in `users.csv`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UserSummary {
    /// The user's name.
    pub name: String,
    /// The name of the policy.
    pub policy: String,
    /// How many jobs the broker was given.
    pub jobs: u64,
    /// How many of them are done.
    pub done: u64,
    /// The same as a share.
    pub completed: Option<f64>,
    /// The time from the first submission until the last job came back.
    pub elapsed: f64,
    /// The time allowed.
    pub deadline: Option<f64>,
    /// `elapsed` as a share of that.
    pub deadline_used: Option<f64>,
    /// What was paid for the jobs that came back.
    pub spent: f64,
    /// The money allowed.
    pub budget: Option<f64>,
    /// `spent` as a share of that.
    pub budget_used: Option<f64>,
}

/// What came of one workflow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkflowSummary {
    /// Its name.
    pub name: String,
    /// The name of its policy.
    pub policy: String,
    /// How many tasks it has.
    pub tasks: u64,
    /// How many of them are done.
    pub done: u64,
    /// The time from its start until its last task and output were back or given up, if they are.
    pub makespan: Option<f64>,
    /// Its longest chain of tasks on the fastest PE of the scenario, which no makespan can be below.
    pub critical_path: f64,
    /// What was paid for the tasks that came back.
    pub cost: f64,
    /// How many copies of files were made.
    pub moves: u64,
    /// How many bytes those had.
    pub bytes_moved: u64,
}

impl GridSummary {
    pub(crate) fn new(
        plan: &GridPlan,
        accounts: &[Account],
        workflows: Vec<WorkflowSummary>,
    ) -> Self {
        let users = plan.users.iter().zip(accounts).map(|(user, account)| UserSummary {
            name: user.name.clone(),
            policy: plan.groups[user.group].policy.name.clone(),
            jobs: account.gridlets,
            done: account.done,
            completed: account.completed(),
            elapsed: account.elapsed.as_secs_f64(),
            deadline: account.deadline.map(Span::as_secs_f64),
            deadline_used: account.deadline_used(),
            spent: account.spent.as_amount(),
            budget: account.budget.map(Money::as_amount),
            budget_used: account.budget_used(),
        });
        let mean = |share: fn(&Account) -> Option<f64>| {
            let shares: Vec<_> = accounts.iter().filter_map(share).collect();
            (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64)
        };
        Self {
            completed: mean(Account::completed),
            deadline_used: mean(Account::deadline_used),
            budget_used: mean(Account::budget_used),
            bytes: (accounts.iter().map(|account| account.staged.get()))
                .chain(workflows.iter().map(|workflow| workflow.bytes_moved))
                .fold(0.0, |sum, bytes| sum + bytes as f64),
            users: users.collect(),
            workflows,
        }
    }
}

pub(crate) fn users_table(plan: &GridPlan, accounts: &[Account]) -> Vec<u8> {
    let mut csv = Csv::with_header(
        "id,policy,jobs,done,completed,start,elapsed,deadline,deadline_used,spent,budget,budget_used",
    );
    for (user, account) in plan.users.iter().zip(accounts) {
        csv.text(&user.name).text(&plan.groups[user.group].policy.name);
        csv.count(Some(account.gridlets)).count(Some(account.done)).real(account.completed());
        csv.time(account.start).span(Some(account.elapsed)).span(account.deadline);
        csv.real(account.deadline_used()).real(Some(account.spent.as_amount()));
        csv.real(account.budget.map(Money::as_amount)).real(account.budget_used()).end_row();
    }
    csv.bytes
}

pub(crate) const MOVES_HEADER: &str = "workflow,file,status,start,finish,from,to,bytes";

/// The user's own end of a move is left empty.
pub(crate) fn write_move(
    table: &mut Table,
    plan: &Plan,
    (name, workflow): (&str, &Workflow),
    moved: &FileMove,
) -> Result<(), Error> {
    let end = |site: Option<SiteId>| site.map_or("", |site| &plan.resources[site.index()].name);
    let file = workflow.file(moved.file);
    table.plain_row(|csv| {
        csv.text(name)
            .text(file.name())
            .word(moved.status.as_str())
            .time(Some(moved.started))
            .time(moved.finished);
        csv.text(end(moved.from)).text(end(moved.to)).count(Some(file.size().get()));
    })
}
