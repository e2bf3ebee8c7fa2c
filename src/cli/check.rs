use super::{Outcome, open, print, with_services};
use crate::{
    domain::report::WrongSum,
    service::Actor,
    store::{DatabaseUrl, Opening},
};

pub async fn run(url: &DatabaseUrl, repair: bool) -> Outcome {
    let operator = Actor::command_line();
    with_services(open(url, Opening::Existing, None).await?, async |services| {
        services.finish_abandoned_jobs().await?;
        let check = services.check_sums(operator.require_admin()?).await?;
        if check.wrong == 0 {
            return print("The sums agree with the logs.");
        }
        for wrong in &check.listed {
            print(match wrong {
                WrongSum::Month(item, month) => {
                    format!("The sums of {item} for {} differ from its logs.", &month.to_string()[..7])
                }
                WrongSum::Day(day) => format!("The sums of {day} differ from its logs."),
                WrongSum::Tags(log) => format!("The index of tags is wrong about {log}."),
            })?;
        }
        if let unlisted @ 1.. = check.wrong - check.listed.len() as u64 {
            print(format_args!("And {unlisted} more."))?;
        }
        if !repair {
            return Err(String::from("reports are wrong until `tasktime check --repair` rebuilds the sums").into());
        }
        services.rebuild_sums(operator.require_admin()?).await?;
        print("Rebuilt the sums from the logs.")
    })
    .await
}
