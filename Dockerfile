FROM golang:1.26-trixie AS build
WORKDIR /src
COPY . .
RUN go build -trimpath -o /sessiond .

FROM debian:trixie-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /sessiond /usr/local/bin/
RUN install -d -o 65532 -g 65532 /data
USER 65532:65532
WORKDIR /data
ENV SESSIOND_LISTEN=:8080
EXPOSE 8080
ENTRYPOINT ["sessiond"]
