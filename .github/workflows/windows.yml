# Tests on Windows, then builds the installer and tries it there. This workflow has not been run yet.
name: Windows

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    runs-on: windows-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: python run.py test

  installer:
    runs-on: windows-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
      - run: choco install nsis --yes --no-progress
      - run: python packaging/build.py
      - name: Install, run the self-test, and uninstall
        shell: pwsh
        run: |
          $folder = "$env:RUNNER_TEMP\Meine Programme\Schutzprüfung"
          $setup = Start-Process (Get-Item dist\*-setup.exe).FullName "/S /CurrentUser /D=$folder" -Wait -PassThru
          if ($setup.ExitCode) { throw "The installer ended with $($setup.ExitCode)." }
          & "$folder\bin\hvdcstudio.exe" selftest --picture dist\selftest.png
          if ($LASTEXITCODE) { throw "The self-test failed." }
          Start-Process "$folder\uninstall.exe" /S -Wait
          if (Test-Path $folder) { throw "Files are left in $folder." }
      - uses: actions/upload-artifact@v7
        with:
          name: hvdcstudio
          path: dist/
