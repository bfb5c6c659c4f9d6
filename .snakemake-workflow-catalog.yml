usage:
  mandatory-flags:
    desc: None. With no config of your own it runs a synthetic demo.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
