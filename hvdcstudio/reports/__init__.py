"""Settings sheets and test reports as PDF, HTML and XLSX."""
