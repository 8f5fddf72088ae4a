events:
  - id: e1
    tasks:
      - id: t1
        needs: IS(role, Cardiologist) & IS(role, Dermatologist)
      - id: t2
        needs: IS(role, Gynecologist) | senior_surgeon
  - id: e2
    tasks:
      - id: t1
        needs: IS(role, Surgeon) & IS(role, Physician) | IS(role, Gynecologist) & IS(role, AC.Physician)
  - id: e3
    tasks:
      - id: t1
        needs: IS(role, Cardiologist) & IS(role, Physician)
      - id: t2
        needs: IS(role, Gynecologist)
