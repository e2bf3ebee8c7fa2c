use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use super::{Failure, Outcome, open, with_services};
use crate::{
    http::{ExportFormat, ExportParameters},
    service::{Actor, Export},
    store::{DatabaseUrl, Opening},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to write [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    parameters: ExportParameters,
}

pub async fn run(url: &DatabaseUrl, Arguments { output, parameters }: Arguments) -> Outcome {
    let ends_in_xlsx =
        output.as_deref().and_then(Path::extension).is_some_and(|ending| ending.eq_ignore_ascii_case("xlsx"));
    let format = parameters.format.unwrap_or(if ends_in_xlsx { ExportFormat::Xlsx } else { ExportFormat::Csv });
    if format == ExportFormat::Xlsx && output.is_none() && io::stdout().is_terminal() {
        return Err(String::from("a workbook cannot be shown in a terminal; name a file with --output").into());
    }
    with_services(open(url, Opening::Existing, None).await?, async |services| {
        let export = services.export(&Actor::command_line(), parameters.into_filter()).await?;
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
