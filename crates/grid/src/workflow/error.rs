//! Why tasks make no workflow.

use super::TaskId;

/// Tasks that cannot be run as they are given. The message names them.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct WorkflowError {
    message: String,
    tasks: Vec<TaskId>,
}

impl WorkflowError {
    /// The tasks at fault, of which there is at least one. Those of a cycle start from the lowest
    /// id, and each is a parent of the next. Two that clash are in the order they were added.
    pub fn tasks(&self) -> &[TaskId] {
        &self.tasks
    }

    pub(super) fn new(tasks: impl Into<Vec<TaskId>>, message: String) -> Self {
        Self { message, tasks: tasks.into() }
    }

    pub(super) fn cycle<'a>(tasks: Vec<TaskId>, name_of: impl Fn(TaskId) -> &'a str) -> Self {
        const MOST_SHOWN: usize = 8;
        let name = |&task: &TaskId| quoted(name_of(task));
        let mut steps: Vec<_> = tasks.iter().take(MOST_SHOWN).map(name).collect();
        if tasks.len() > MOST_SHOWN {
            steps.push(format!("({} more)", tasks.len() - MOST_SHOWN));
        }
        steps.push(name(&tasks[0]));
        let steps = steps.join(" -> ");
        Self::new(
            tasks,
            format!("the tasks form a cycle: {steps}; remove one of these dependencies"),
        )
    }
}

/// A name as a message shows it: in backquotes, cut short, and safe to print on a terminal.
pub(super) fn quoted(name: &str) -> String {
    const MOST_SHOWN: usize = 100;
    let end = name.char_indices().nth(MOST_SHOWN).map_or(name.len(), |(end, _)| end);
    let more = if end < name.len() { "..." } else { "" };
    format!("`{}{more}`", name[..end].replace(char::is_control, "\u{fffd}"))
}
