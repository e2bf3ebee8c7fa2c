use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use super::{Failure, Outcome, open, with_services};
use crate::{
    domain::{
        catalogue::Level,
        id::{Id, NodeId},
        log_filter::LogFilter,
    },
    http::{ExportFormat, ExportParameters},
    service::{Actor, Export, Services},
    store::{DatabaseUrl, Opening},
};

/// Endings that promise something else. Any other, such as `.txt` or a date, gets CSV.
const OTHER_FORMATS: [&str; 18] = [
    "pdf", "xls", "xlsm", "xlsb", "ods", "numbers", "doc", "docx", "odt", "rtf", "json", "xml", "html", "htm", "tsv",
    "md", "zip", "gz",
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    parameters: ExportParameters,
}

pub async fn run(url: &DatabaseUrl, Arguments { output, parameters }: Arguments) -> Outcome {
    let ending = output.as_deref().and_then(Path::extension).map(|ending| ending.to_string_lossy().to_lowercase());
    let format = match (parameters.format, ending.as_deref()) {
        (Some(format), _) => format,
        (None, Some("xlsx")) => ExportFormat::Xlsx,
        (None, Some(other)) if OTHER_FORMATS.contains(&other) => {
            return Err(format!(
                "an export is CSV or XLSX, not {}; name a file that ends in .csv or .xlsx",
                other.to_uppercase()
            )
            .into());
        }
        (None, _) => ExportFormat::Csv,
    };
    if format == ExportFormat::Xlsx && output.is_none() && io::stdout().is_terminal() {
        return Err(String::from("a workbook cannot be shown in a terminal; name a file with --output").into());
    }
    with_services(open(url, Opening::Existing, None).await?, async |services| {
        services.finish_abandoned_jobs().await?;
        let export =
            services.export(&Actor::command_line(), filter(services, &parameters).await?, parameters.order()).await?;
        let Some(path) = &output else { return write(export, format, &mut io::stdout()).await };
        let cannot_write = |error: io::Error| Failure(format!("cannot write {}: {error}", path.display()));
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            // A pipe or a device is written to, never replaced.
            return write(export, format, &mut File::create(path).map_err(cannot_write)?).await;
        }
        // Put in place only when whole, so that a failure cannot cost an earlier export.
        let mut draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path)).map_err(cannot_write)?;
        write(export, format, &mut draft).await?;
        draft.persist(path).map(drop).map_err(|failed| cannot_write(failed.error))
    })
    .await
}

async fn filter(services: &Services, given: &ExportParameters) -> Outcome<LogFilter> {
    let (operator, mut filter) = (Actor::command_line(), given.clone().into_filter());
    let (admin, mut above) = (operator.require_admin()?, None);
    if let Some(user) = &given.user_id {
        filter.user_id = Some(services.user_called(admin, user).await?);
    }
    filter.user_ids = each(&given.user_ids, async |user| Ok(services.user_called(admin, user).await?)).await?;
    if let Some(import) = &given.import_id {
        filter.import_id = Some(services.import_called(admin, import).await?);
    }
    if let Some(invoice) = &given.invoice_id {
        filter.invoice_id = Some(services.invoice_called(admin, invoice).await?);
    }
    let items = [
        (&given.company_id, &given.company_ids, &mut filter.company_id, &mut filter.company_ids),
        (&given.project_id, &given.project_ids, &mut filter.project_id, &mut filter.project_ids),
        (&given.task_id, &given.task_ids, &mut filter.task_id, &mut filter.task_ids),
    ];
    for (level, (name, names, id, ids)) in Level::ALL.into_iter().zip(items) {
        let called = async |name: &str| Ok(services.item_called(admin, level, name, above).await?);
        *ids = each(names, called).await?;
        if let Some(name) = name {
            *id = Some(called(name).await?);
        }
        above = id.or(ids.as_deref().and_then(|ids| Some(<[Id; 1]>::try_from(ids).ok()?[0]))).or(above);
    }
    Ok(filter)
}

/// The records that a list names. Commas part only ids, since a name can hold one.
async fn each(given: &Option<Vec<String>>, called: impl AsyncFn(&str) -> Outcome<Id>) -> Outcome<Option<Vec<Id>>> {
    let Some(given) = given else { return Ok(None) };
    let mut ids = Vec::new();
    for text in given {
        let is_list = text.split(',').all(|part| NodeId::parse(part.trim()).is_some());
        for name in text.split(|letter| is_list && letter == ',') {
            ids.push(called(name.trim()).await?);
        }
    }
    Ok(Some(ids))
}

async fn write(mut export: Export, format: ExportFormat, out: &mut impl Write) -> Outcome {
    match format {
        ExportFormat::Csv => {
            while let Some(piece) = export.next_csv().await? {
                out.write_all(&piece)?;
            }
        }
        ExportFormat::Xlsx => drop(io::copy(&mut export.into_xlsx(Duration::MAX).await?, out)?),
    }
    Ok(out.flush()?)
}
