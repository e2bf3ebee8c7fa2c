FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /usr/local

FROM debian:bookworm-slim
# For mail, single sign-on and webhooks.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
RUN useradd --system --uid 10001 tasktime && install -d -o tasktime /data
COPY --from=build /usr/local/bin/tasktime /usr/local/bin/
USER tasktime
# The default SQLite database goes here.
WORKDIR /data
VOLUME /data
ENV TASKTIME_LISTEN=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["tasktime"]
CMD ["serve"]
