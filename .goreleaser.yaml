# For GoReleaser 2.11 or later. `goreleaser release --snapshot --clean` fills dist/, and publishes nothing.
version: 2
project_name: sorohook

before:
  hooks:
    - deploy/completions.sh

builds:
  - main: ./cmd/sorohook
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -X main.release=v{{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - files: [LICENSE, README.md, docs/*, completions/*]
    format_overrides:
      - goos: windows
        formats: [zip]

checksum:
  name_template: checksums.txt

nfpms:
  - formats: [deb]
    description: Sends Stellar contract events to signed webhooks
    homepage: https://github.com/sorohook/sorohook
    maintainer: The Sorohook project
    license: Apache-2.0
    section: net
    recommends: [ca-certificates]
    contents:
      - src: deploy/debian/sorohook.service
        dst: /usr/lib/systemd/system/sorohook.service
      - src: deploy/debian/default
        dst: /etc/default/sorohook
        type: config
        file_info: {mode: 0600} # it may hold keys
      - src: completions/sorohook.bash
        dst: /usr/share/bash-completion/completions/sorohook
      - src: completions/_sorohook
        dst: /usr/share/zsh/vendor-completions/_sorohook
      - src: completions/sorohook.fish
        dst: /usr/share/fish/vendor_completions.d/sorohook.fish
      - src: LICENSE
        dst: /usr/share/doc/sorohook/copyright
    scripts:
      postinstall: deploy/debian/postinst
      preremove: deploy/debian/prerm
