//! The records of earlier imports.

use super::{Outcome, hours, open, print, print_table, with_services};
use crate::{
    domain::{
        id::Kind,
        page::{MAX_PAGE_SIZE, PageRequest},
    },
    service::{Actor, Progress},
    spreadsheet::read::Meaning,
    store::{DatabaseUrl, Opening},
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the imports, the latest first
    List,
    /// List the column headers that an import knows, by their meaning
    Headers,
    /// Delete what an import made, except what was edited, used or locked since
    Undo {
        /// As `imports list` shows it, such as import_12
        id: String,
        /// Only count the logs, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
}

pub async fn run(url: &DatabaseUrl, command: Command) -> Outcome {
    if matches!(command, Command::Headers) {
        return Meaning::vocabulary()
            .try_for_each(|(name, headers)| print(format_args!("{name}: {}", headers.join(" | "))));
    }
    let operator = Actor::command_line();
    let admin = operator.require_admin()?;
    with_services(open(url, Opening::Existing, None).await?, async |services| {
        if !matches!(command, Command::Undo { dry_run: true, .. }) {
            services.finish_abandoned_jobs().await?;
        }
        let Command::Undo { id, dry_run } = &command else {
            let mut rows = vec![["ID", "WHEN (UTC)", "BY", "STATUS", "LOGS", "HOURS", "FILE"].map(String::from)];
            let mut next = Some(PageRequest::forward(MAX_PAGE_SIZE as usize, None));
            while let Some(request) = next {
                let page = services.import_page(Actor::command_line().require_auditor()?, request).await?;
                next = page.following();
                rows.extend(page.rows.into_iter().map(|import| {
                    let (id, at) = (import.node().to_string(), import.at.naive_utc().to_string()[..16].to_owned());
                    let (by, status) =
                        (import.actor_username.unwrap_or("(command line)".into()), import.status.as_str().into());
                    [
                        id,
                        at,
                        by,
                        status,
                        import.created.to_string(),
                        hours(import.seconds),
                        import.file_name.unwrap_or_default(),
                    ]
                }));
            }
            return print_table(&rows);
        };
        let id = Kind::Import.id_from(&format!("import_{}", id.trim_start_matches("import_")));
        let progress = match dry_run {
            true => Progress { so_far: services.preview_undo(admin, id).await?, goes_on: false },
            false => services.undo_import(admin, id, None).await?,
        };
        if progress.goes_on {
            return Err(String::from("undoing broke off; a server, or the next command, takes it up").into());
        }
        print(progress.summary(*dry_run))
    })
    .await
}
