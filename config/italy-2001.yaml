# BGV17's study: 43 sectors in Italy's 686 commuting zones of 2001. The file of comuni is placed by
# hand. docs/sources.md gives its layout, and says what has and has not been run.
study: italy-2001
counts:
  source: italy-census-2001
  member: R*_DatiCISu_2001.txt
  encoding: latin-1
  fixed_width: {province: [3, 5], comune: [6, 8], ateco: [16, 18], unit: [19, 21], units: [22, 29]}
  where: {unit: "002"}  # businesses
  area: [province, comune]
  digits: [3, 3]
  sector: ateco
  count: units
  duplicates: sum  # a row for each census section
  level: 2
  groups: {"361": ["361"], "362": ["362"], "363": ["363"], "36R": ["36"]}
sectors: ["15", "17", "18", "19", "20", "21", "22", "23", "24", "25", "26", "27", "28", "29", "30",
          "31", "32", "33", "34", "35", "361", "362", "363", "36R", "40", "41", "45", "50", "51",
          "52", "55", "60", "61", "62", "63", "64", "65", "66", "67", "70", "71", "72", "74"]
names:
  sectors:
    given:
      {"15": Food, "17": Textiles, "18": Clothing, "19": Leather, "20": Wood, "21": Paper, "22": Printing,
       "23": Fuels, "24": Chemicals, "25": Rubber and plastics, "26": Minerals, "27": Basic metals,
       "28": Metal goods, "29": Machinery, "30": Office machines, "31": Electrical goods,
       "32": Telecom equipment, "33": Instruments, "34": Motor vehicles, "35": Other vehicles,
       "361": Furniture, "362": Jewellery, "363": Musical instruments, "36R": Other manufacturing,
       "40": Power and gas, "41": Water, "45": Construction, "50": Motor trade, "51": Wholesale, "52": Retail,
       "55": Hotels and restaurants, "60": Land transport, "61": Shipping, "62": Air transport,
       "63": Transport services, "64": Post and telecoms, "65": Banking, "66": Insurance,
       "67": Financial services, "70": Real estate, "71": Renting, "72": Computing, "74": Business services}
crosswalk: {source: italy-comuni-2001, area: comune, zone: sll}
covariates:
  - {name: population, source: italy-comuni-2001, area: comune, column: population}
  - {name: area, source: italy-comuni-2001, area: comune, column: area_km2}
  - {name: variety, derive: variety}
published:
  {"15": 73680, "17": 31984, "18": 46377, "19": 24195, "20": 50250, "21": 5175, "22": 29166,
   "23": 913, "24": 7721, "25": 15115, "26": 31177, "27": 3984, "28": 102295, "29": 46481,
   "30": 1715, "31": 20282, "32": 9677, "33": 26244, "34": 2229, "35": 4951, "361": 35784,
   "362": 10906, "363": 695, "36R": 6728, "40": 4159, "41": 1408, "45": 529757, "50": 164079,
   "51": 404278, "52": 772730, "55": 261304, "60": 135135, "61": 1319, "62": 457, "63": 33765,
   "64": 18056, "65": 30587, "66": 1771, "67": 84677, "70": 149990, "71": 13291, "72": 84100,
   "74": 216883}
