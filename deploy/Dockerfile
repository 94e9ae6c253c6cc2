# `make image` builds the static binary first, so no base image is needed.
FROM scratch
COPY dist/image/pitcrew /pitcrew
# A new volume takes its owner from the folder that it covers.
COPY --chown=65532:65532 dist/image/folders /
USER 65532:65532
ENV PITCREW_DATA=/data
ENTRYPOINT ["/pitcrew"]
