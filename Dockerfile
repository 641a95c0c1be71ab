# The official postgres image, with simjoin installed. See docs/install.md.
ARG PG_MAJOR=18
# Named, since another Debian release brings another ICU, and with it other words for some text.
ARG DEBIAN_RELEASE=bookworm

FROM postgres:${PG_MAJOR}-${DEBIAN_RELEASE} AS build
WORKDIR /simjoin
COPY Makefile simjoin.control META.json LICENSE ./
COPY src/core src/core
COPY src/pg src/pg
COPY test/tools test/tools
RUN test/tools/image.sh /simjoin-root

FROM postgres:${PG_MAJOR}-${DEBIAN_RELEASE}
COPY --from=build /simjoin-root/ /
