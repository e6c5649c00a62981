; The installer and the uninstaller. docs/installing.md gives their options and exit statuses.
!if ${COMPRESS} = 1
  SetCompressor /SOLID lzma
  SetCompressorDictSize 32
!else
  SetCompress off
!endif
!include common.nsh
!include MUI2.nsh
!include x64.nsh
VIAddVersionKey FileDescription "${NAME} setup"
BrandingText "${NAME} ${VERSION}"
AllowSkipFiles off

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\HVDCStudio"
!define FILE_TYPE "HVDCStudio.File"
!define LAUNCHER "$INSTDIR\${NAME}.exe"
!define IN_USE 3
!define NO_RIGHTS 4
!define BAD_FOLDER 5

Var Scope        ; "user" or "all"; empty in the uninstaller of a folder that Windows has no entry for
Var AskedFolder  ; from /D=
Var ScopeIsGiven
Var ForAll       ; the radio button

!define MUI_ICON "${PAYLOAD}\hvdcstudio.ico"
!define MUI_UNICON "${PAYLOAD}\hvdcstudio.ico"
Page custom ShowScope LeaveScope
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TEXT "${NAME} is in the Start menu. Its first start takes about a minute to prepare \
  the solvers.$\r$\n$\r$\nTo qualify this workstation, run $\"hvdcstudio selftest$\" in a new command prompt."
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "${NAME} will be removed. Your projects, records and trip log stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Fail status text
  MessageBox MB_ICONSTOP "${text}" /SD IDOK
  SetErrorLevel ${status}
  Quit
!macroend

; Windows lets nobody write to a library that a running program has loaded.
!macro RequireClosed folder
  ${DoWhile} ${FileExists} "${folder}\python311.dll"
    ClearErrors
    FileOpen $9 "${folder}\python311.dll" a
    ${IfNot} ${Errors}
      FileClose $9
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${NAME} is running from ${folder}. \
      Close it, then press Retry. Nothing has been changed." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${IN_USE}
      Quit
    ${EndIf}
  ${Loop}
!macroend

; Carry on as an administrator. A silent run cannot ask, so it fails instead.
!macro RequireAdministrator program arguments
  UserInfo::GetAccountType
  Pop $9
  ${If} $9 != Admin
    ${IfNot} ${Silent}
      ClearErrors
      ExecShell runas "${program}" "${arguments}"
      ${IfNot} ${Errors}
        SetErrorLevel 0
        Quit
      ${EndIf}
    ${EndIf}
    !insertmacro Fail ${NO_RIGHTS} "A change for all users needs administrator rights. Nothing has been changed."
  ${EndIf}
!macroend

!macro EditPath action
  nsExec::ExecToLog '"$INSTDIR\python.exe" "$INSTDIR\path_entry.py" ${action} $Scope'
  Pop $9
  ${If} $9 != 0
    DetailPrint "The PATH could not be changed. The command is $INSTDIR\bin\hvdcstudio.exe."
  ${EndIf}
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 STR:Environment /TIMEOUT=2000
!macroend

!macro ForEachEnding action
  !insertmacro ${action} .cfg
  !insertmacro ${action} .cff
  !insertmacro ${action} .pl4
  !insertmacro ${action} .toml
!macroend

; An ending's default value, which says what a double click opens, is never touched.
!macro Offer ending
  WriteRegStr SHCTX "Software\Classes\${ending}\OpenWithProgids" "${FILE_TYPE}" ""
!macroend

!macro Withdraw ending
  DeleteRegValue SHCTX "Software\Classes\${ending}\OpenWithProgids" "${FILE_TYPE}"
  DeleteRegKey /ifempty SHCTX "Software\Classes\${ending}\OpenWithProgids"
  DeleteRegKey /ifempty SHCTX "Software\Classes\${ending}"
!macroend

; The uninstaller in a folder knows that release's files, so it is the one to remove them.
!macro RemoveRelease folder
  ${If} ${FileExists} "${folder}\uninstall.exe"
  ${AndIf} ${FileExists} "${folder}\${NAME}.exe"
    DetailPrint "Removing the earlier release from ${folder}"
    ClearErrors
    ExecWait '"${folder}\uninstall.exe" /S _?=${folder}' $9
    ${If} ${Errors}
      StrCpy $9 2
    ${EndIf}
    ${If} $9 != 0
      !insertmacro Fail $9 "The earlier release in ${folder} could not be removed. Uninstall it first."
    ${EndIf}
    Delete "${folder}\uninstall.exe"
    RMDir "${folder}"
  ${EndIf}
!macroend

Function UseScope
  ${If} $Scope == all
    !insertmacro RequireAdministrator "$EXEPATH" "/AllUsers /D=$AskedFolder"
    SetShellVarContext all
    StrCpy $INSTDIR "$PROGRAMFILES64\${NAME}"
  ${Else}
    SetShellVarContext current
    StrCpy $INSTDIR "$LOCALAPPDATA\Programs\${NAME}"
  ${EndIf}
  ReadRegStr $0 SHCTX "${ENTRY}" InstallLocation
  ${If} $AskedFolder != ""
    StrCpy $INSTDIR $AskedFolder
  ${ElseIf} $0 != ""
    StrCpy $INSTDIR $0
  ${EndIf}
FunctionEnd

Function .onInit
  ${IfNot} ${RunningX64}
    !insertmacro Fail 2 "${NAME} needs 64-bit Windows 10 or later."
  ${EndIf}
  SetRegView 64
  StrCpy $AskedFolder $INSTDIR
  ReadRegStr $0 HKCU "${ENTRY}" InstallLocation
  ReadRegStr $1 HKLM "${ENTRY}" InstallLocation
  StrCpy $Scope user
  ${If} $0 == ""
  ${AndIf} $1 != ""
    StrCpy $Scope all
  ${EndIf}
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 /AllUsers $1
  ${IfNot} ${Errors}
    StrCpy $Scope all
    StrCpy $ScopeIsGiven yes
  ${EndIf}
  ClearErrors
  ${GetOptions} $0 /CurrentUser $1
  ${IfNot} ${Errors}
    StrCpy $Scope user
    StrCpy $ScopeIsGiven yes
  ${EndIf}
  ${If} ${Silent}
  ${OrIf} $ScopeIsGiven == yes
    Call UseScope
  ${EndIf}
FunctionEnd

Function ShowScope
  ${If} $ScopeIsGiven == yes
    Abort
  ${EndIf}
  !insertmacro MUI_HEADER_TEXT "Install ${NAME} ${VERSION}" "Relay settings, simulation and replay for DC grids."
  nsDialogs::Create 1018
  Pop $0
  ${NSD_CreateLabel} 0 0 100% 28u "Nothing is downloaded. An earlier release is replaced, and your projects \
    and trip log are kept. Who will use ${NAME} on this workstation?"
  Pop $0
  ${NSD_CreateRadioButton} 10u 36u 95% 14u "Only &me (needs no administrator rights)"
  Pop $0
  ${NSD_CreateRadioButton} 10u 54u 95% 14u "&All users"
  Pop $ForAll
  ${If} $Scope == all
    ${NSD_Check} $ForAll
  ${Else}
    ${NSD_Check} $0
  ${EndIf}
  nsDialogs::Show
FunctionEnd

Function LeaveScope
  ${NSD_GetState} $ForAll $0
  StrCpy $Scope user
  ${If} $0 = ${BST_CHECKED}
    StrCpy $Scope all
  ${EndIf}
  Call UseScope
FunctionEnd

Function CheckFolder
  StrLen $0 $INSTDIR
  IntOp $0 $0 + ${LONGEST_NAME}
  ${If} $0 > 258
    !insertmacro Fail ${BAD_FOLDER} "The path $INSTDIR is too long for Windows. Choose a shorter one."
  ${EndIf}
  ${IfNot} ${FileExists} "${LAUNCHER}"
    ${If} ${FileExists} "$INSTDIR\*.exe"
    ${OrIf} ${FileExists} "$INSTDIR\*.dll"
    ${OrIf} ${FileExists} "$INSTDIR\LICENSE.txt"
      !insertmacro Fail ${BAD_FOLDER} "$INSTDIR holds another program. Choose a folder of its own."
    ${EndIf}
  ${EndIf}
  CreateDirectory $INSTDIR
  ClearErrors
  FileOpen $0 "$INSTDIR\hvdcstudio.tmp" w
  ${If} ${Errors}
    !insertmacro Fail ${BAD_FOLDER} "You may not write to $INSTDIR. Choose another folder, or install for all users."
  ${EndIf}
  FileClose $0
  Delete "$INSTDIR\hvdcstudio.tmp"
FunctionEnd

Section
  Call CheckFolder
  ReadRegStr $1 SHCTX "${ENTRY}" InstallLocation
  !insertmacro RequireClosed $INSTDIR
  ${If} $1 != ""
    !insertmacro RemoveRelease $1
  ${EndIf}
  !insertmacro RemoveRelease $INSTDIR

  ; These come first, so that an installation that is cut short can be removed or repeated.
  SetOutPath $INSTDIR
  File "${PAYLOAD}\${NAME}.exe"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  WriteRegStr SHCTX "${ENTRY}" DisplayName "${NAME}"
  WriteRegStr SHCTX "${ENTRY}" DisplayVersion "${VERSION}"
  WriteRegStr SHCTX "${ENTRY}" DisplayIcon "$INSTDIR\hvdcstudio.ico"
  WriteRegStr SHCTX "${ENTRY}" Publisher "${NAME}"
  WriteRegStr SHCTX "${ENTRY}" InstallLocation "$INSTDIR"
  WriteRegStr SHCTX "${ENTRY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr SHCTX "${ENTRY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD SHCTX "${ENTRY}" EstimatedSize ${SIZE_KB}
  WriteRegDWORD SHCTX "${ENTRY}" NoModify 1
  WriteRegDWORD SHCTX "${ENTRY}" NoRepair 1

  File /r /x "${NAME}.exe" "${PAYLOAD}\*"
  ; An upgrade replaces the examples, so nobody should save their work over one.
  FindFirst $0 $1 "$INSTDIR\site\hvdcstudio\resources\examples\*.toml"
  ${DoUntil} $1 == ""
    SetFileAttributes "$INSTDIR\examples\$1" READONLY
    FindNext $0 $1
  ${Loop}
  FindClose $0

  CreateDirectory "$SMPROGRAMS\${NAME}"
  CreateShortcut /NoWorkingDir "$SMPROGRAMS\${NAME}\${NAME}.lnk" "$INSTDIR\pythonw.exe" "-m hvdcstudio" \
    "$INSTDIR\hvdcstudio.ico"
  CreateShortcut "$SMPROGRAMS\${NAME}\${NAME} manual.lnk" "$INSTDIR\manual\tutorial.html"
  CreateShortcut "$SMPROGRAMS\${NAME}\${NAME} examples.lnk" "$INSTDIR\examples"

  WriteRegStr SHCTX "Software\Classes\${FILE_TYPE}" "" "Record or project"
  ; Despite its name, this keeps Windows from making us the default for an ending that has none.
  WriteRegStr SHCTX "Software\Classes\${FILE_TYPE}" AllowSilentDefaultTakeOver ""
  WriteRegStr SHCTX "Software\Classes\${FILE_TYPE}\DefaultIcon" "" "$INSTDIR\hvdcstudio.ico"
  WriteRegStr SHCTX "Software\Classes\${FILE_TYPE}\shell\open\command" "" '"${LAUNCHER}" "%1"'
  !insertmacro ForEachEnding Offer
  ${RefreshShellIcons}
  !insertmacro EditPath add
SectionEnd

Function un.onInit
  SetRegView 64
  ReadRegStr $0 HKCU "${ENTRY}" InstallLocation
  ReadRegStr $1 HKLM "${ENTRY}" InstallLocation
  ${If} $1 == $INSTDIR
    !insertmacro RequireAdministrator "$INSTDIR\uninstall.exe" ""
    StrCpy $Scope all
    SetShellVarContext all
  ${ElseIf} $0 == $INSTDIR
    StrCpy $Scope user
  ${EndIf}
FunctionEnd

Section Uninstall
  !insertmacro RequireClosed $INSTDIR
  ${If} $Scope != ""
    !insertmacro EditPath remove
    !insertmacro ForEachEnding Withdraw
    DeleteRegKey SHCTX "Software\Classes\${FILE_TYPE}"
    ${RefreshShellIcons}
    Delete "$SMPROGRAMS\${NAME}\${NAME}.lnk"
    Delete "$SMPROGRAMS\${NAME}\${NAME} manual.lnk"
    Delete "$SMPROGRAMS\${NAME}\${NAME} examples.lnk"
    RMDir "$SMPROGRAMS\${NAME}"
  ${EndIf}
  SetOutPath $TEMP
  !include "${REMOVAL}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir $INSTDIR
  ${If} $Scope != ""
    DeleteRegKey SHCTX "${ENTRY}"
  ${EndIf}
SectionEnd
