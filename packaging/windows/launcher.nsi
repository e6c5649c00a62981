; "HVDC Studio.exe": opens the window with no console, under our own name and icon. It installs nothing.
!include common.nsh
VIAddVersionKey FileDescription "${NAME}"
Icon "${PAYLOAD}\hvdcstudio.ico"
SilentInstall silent

Section
  ${GetParameters} $0
  ClearErrors
  Exec '"$EXEDIR\pythonw.exe" -m hvdcstudio $0'
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "pythonw.exe is missing from $EXEDIR. Unpack the whole zip file, or install ${NAME} again."
    SetErrorLevel 2
  ${EndIf}
SectionEnd
