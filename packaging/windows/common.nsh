; What the installer and the launcher share. packaging/nsis.py defines the names in capitals.
Target ${TARGET}
!define NAME "HVDC Studio"
Name "${NAME}"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true

VIProductVersion "${NUMBERS}"
VIAddVersionKey ProductName "${NAME}"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "MIT licence"

; Code signing: HVDCSTUDIO_SIGN is a command that signs, in place, the file named after it.
!ifdef SIGN
  !finalize '$%HVDCSTUDIO_SIGN% "%1"' = 0
  !uninstfinalize '$%HVDCSTUDIO_SIGN% "%1"' = 0
!endif

!include FileFunc.nsh
!include LogicLib.nsh
