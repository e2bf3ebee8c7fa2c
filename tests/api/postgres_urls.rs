//! A URL that asks for protection gets it, or no connection.

use crate::support::*;

async fn migrate(url: &str, parameters: &str) -> Output {
    run(command(&format!("{url}?{parameters}")).arg("migrate")).await
}

#[tokio::test]
async fn protection_that_cannot_be_given_is_refused_by_name() {
    let url = format!("postgres://user:hunter2@127.0.0.1:{}/db", free_port());
    for (parameters, name) in [
        ("sslmode=require&channel_binding=require", "channel_binding"),
        ("channelBinding=require", "channelBinding"),
        ("gssencmode=require", "gssencmode"),
        ("require_auth=scram-sha-256", "require_auth"),
        ("requirepeer=postgres", "requirepeer"),
        ("sslmode=verify-full&sslcrl=revoked.pem", "sslcrl"),
        ("ssl_min_protocol_version=TLSv1.3", "ssl_min_protocol_version"),
        ("tls=true", "tls"),
        ("ssl=verify-full", "ssl"),
        ("sslaccept=strict", "sslaccept"),
        ("ssl=true&sslmode=disable", "ssl"),
        ("sslMode=required", "sslMode"),
        ("sslmode=require&sslrootcert=absent.pem", "sslrootcert"),
    ] {
        let line = migrate(&url, parameters).await.failure();
        assert!(line.contains(&format!("`{name}`")) && !line.contains("hunter2"), "{parameters}: {line}");
    }
    for (name, value) in [("PGCHANNELBINDING", "require"), ("PGSSLMODE", "required")] {
        assert!(run(command(&url).arg("migrate").env(name, value)).await.failure().contains(name));
    }
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn other_unknown_parameters_get_a_warning_without_their_values() {
    let database = Database::postgres().await;
    let parameters = "connect_timeout=9&sslpassword=hunter2&channel_binding=prefer&application_name=mine";

    let output = migrate(&database.url, parameters).await;
    let server = Server::start(&format!("{}?{parameters}", database.url), &[]).await;

    let ignored = ["channel_binding", "connect_timeout", "sslpassword"];
    assert_eq!(
        output.stderr,
        ignored.map(|name| format!("warning: the database parameter `{name}` is ignored\n")).concat()
    );
    assert!(server.log().contains("`connect_timeout` is ignored") && !server.log().contains("hunter2"));
    assert!(!database.sql("SELECT 1 FROM pg_stat_activity WHERE application_name = 'mine'").await.is_empty());
}

#[tokio::test]
#[ignore = "needs PostgreSQL's programs and openssl"]
async fn tls_is_used_and_verified_as_asked() {
    let cluster = Cluster::new();
    let url = cluster.url();
    let demands =
        ["ssl=true", "ssl=1", "ssl", "sslMode=require", "SSLMODE=require", "ssl_mode=require", "requiressl=1"];
    cluster.start("");
    for parameters in demands {
        assert!(migrate(&url, parameters).await.failure().contains("does not support TLS"), "{parameters}");
    }
    run(command(&format!("{url}?sslmode=disable")).arg("migrate").env("PGREQUIRESSL", "1")).await.ok();
    cluster.crash();
    let new = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1";
    cluster.shell(&format!(
        "{new} -subj /CN=Ours -keyout ours.key -out ours.pem
         {new} -subj /CN=Other -keyout other.key -out other.pem
         {new} -subj /CN=db -keyout db/server.key -out db/server.crt -CA ours.pem -CAkey ours.key \
             -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:localhost
         echo 'hostssl all all 127.0.0.1/32 trust' > db/pg_hba.conf"
    ));
    cluster.start("-c ssl=on");
    let root = |mode, file| format!("sslmode={mode}&sslrootcert={}", cluster.file(file).display());

    for parameters in demands {
        migrate(&url, parameters).await.ok();
    }
    migrate(&url, &root("require", "ours.pem")).await.ok();
    migrate(&url.replace("127.0.0.1", "localhost"), &root("verify-full", "ours.pem")).await.ok();
    for parameters in [root("require", "other.pem"), root("verify-full", "ours.pem"), "sslrootcert=system".into()] {
        let output = migrate(&url, &parameters).await;
        assert!(!output.succeeded && output.stderr.contains("invalid peer certificate"), "{parameters}: {output:?}");
    }
    let pem = std::fs::read_to_string(cluster.file("ours.pem")).unwrap();
    run(command(&format!("{url}?ssl=true")).arg("migrate").env("PGSSLROOTCERT", pem).env("PGSSLMODE", "prefer"))
        .await
        .ok();
    let by_variable =
        run(command(&format!("{url}?ssl=true")).arg("migrate").env("PGSSLROOTCERT", cluster.file("other.pem"))).await;
    assert!(!by_variable.succeeded && by_variable.stderr.contains("invalid peer certificate"));
}
