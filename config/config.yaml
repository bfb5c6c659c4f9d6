# The demo: an invented country, with the 43 sector sizes of BGV17 table 1. Nothing else in it is
# real. `c` is the true quadratic externality and `tau` the standard deviation of unobserved
# heterogeneity; both are zero where they are not given. `tau` may change with a zone's size
# (`tau_by_size`), `neighbours` correlates it over space, and `b: 0` means no externality at all.
# config/README.md lists every key.
study: demo
replicates: 1000
seed: 1
combine_jobs: true
# The report has every sector's map. For more figures for print, list their sectors, or give true.
sector_figures: ["17", "27", "29", "63"]
synthetic:
  zones: 686
  sectors:
    "15": {label: Food, plants: 73680}
    "17": {label: Textiles, plants: 31984, tau: 0.4, neighbours: 0.75}
    "18": {label: Clothing, plants: 46377}
    "19": {label: Leather, plants: 24195, tau: 0.7}
    "20": {label: Wood, plants: 50250, c: -3.5e-05}
    "21": {label: Paper, plants: 5175}
    "22": {label: Printing, plants: 29166}
    "23": {label: Fuels, plants: 913}
    "24": {label: Chemicals, plants: 7721}
    "25": {label: Rubber and plastics, plants: 15115, c: 4.0e-05}
    "26": {label: Minerals, plants: 31177}
    "27": {label: Basic metals, plants: 3984, c: -2.6e-03}
    "28": {label: Metal goods, plants: 102295}
    "29": {label: Machinery, plants: 46481, c: 9.8e-06}
    "30": {label: Office machines, plants: 1715}
    "31": {label: Electrical goods, plants: 20282}
    "32": {label: Telecom equipment, plants: 9677}
    "33": {label: Instruments, plants: 26244}
    "34": {label: Motor vehicles, plants: 2229}
    "35": {label: Other vehicles, plants: 4951}
    "361": {label: Furniture, plants: 35784}
    "362": {label: Jewellery, plants: 10906, tau: 0.6}
    "363": {label: Musical instruments, plants: 695}
    "36R": {label: Other manufacturing, plants: 6728}
    "40": {label: Power and gas, plants: 4159}
    "41": {label: Water, plants: 1408}
    "45": {label: Construction, plants: 529757, c: 1.3e-07}
    "50": {label: Motor trade, plants: 164079}
    "51": {label: Wholesale, plants: 404278}
    "52": {label: Retail, plants: 772730, c: 8.5e-08}
    "55": {label: Hotels and restaurants, plants: 261304, c: -1.6e-06}
    "60": {label: Land transport, plants: 135135}
    "61": {label: Shipping, plants: 1319}
    "62": {label: Air transport, plants: 457}
    "63": {label: Transport services, plants: 33765, b: 0, tau: 0.3, neighbours: 0.75}
    "64": {label: Post and telecoms, plants: 18056}
    "65": {label: Banking, plants: 30587}
    "66": {label: Insurance, plants: 1771}
    "67": {label: Financial services, plants: 84677}
    "70": {label: Real estate, plants: 149990, b: 0, tau: 0.3, tau_by_size: -0.15}
    "71": {label: Renting, plants: 13291}
    "72": {label: Computing, plants: 84100, tau: 0.3, tau_by_size: -0.15}
    "74": {label: Business services, plants: 216883}
